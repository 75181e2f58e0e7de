// Programs from conda-forge, for the tests and the benchmarks.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const INSTALLERS = ["micromamba", "mamba", "conda"];

/** Installs packages into a folder, once. */
export function installFromCondaForge(title, packages, folder) {
  const doneMarker = join(folder, "installed");
  if (existsSync(doneMarker)) return;
  const installer = INSTALLERS.find((name) => spawnSync(name, ["--version"]).status === 0);
  if (!installer) throw new Error(`${title} is installed with one of ${INSTALLERS.join(", ")}, and none was found.`);
  console.error(`mistake-memory: installing ${packages.join(" and ")} from conda-forge…`);
  rmSync(folder, { recursive: true, force: true });
  const flags = ["--quiet", "--yes", "--prefix", folder, "--override-channels", "--channel", "conda-forge"];
  const { status, stderr } = spawnSync(installer, ["create", ...flags, ...packages]);
  if (status !== 0) throw new Error(`${installer} could not install ${title}: ${String(stderr).trim()}`);
  writeFileSync(doneMarker, "");
}
