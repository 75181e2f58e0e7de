// Builds the release before this one from the repository's history, so that tests and fault runs can run it beside this one.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** It wrote format 2. */
const COMMIT = "8bc8953";
const ROOT = fileURLToPath(new URL("..", import.meta.url));
const FOLDER = join(ROOT, "node_modules/.cache/mistake-memory", `release-${COMMIT}`);

/** False in a shallow clone, or in a copy without git. */
export const hasPreviousRelease = spawnSync("git", ["cat-file", "-e", COMMIT], { cwd: ROOT }).status === 0;

/** The path of that release's command. The first call builds it, in a few seconds. */
export function previousRelease() {
  if (!fs.existsSync(FOLDER)) build();
  return join(FOLDER, "dist/cli.js");
}

function build() {
  if (!hasPreviousRelease) throw new Error(`This needs the commit ${COMMIT}. Run \`git fetch --unshallow\`.`);
  const source = fs.mkdtempSync(join(tmpdir(), "mistake-memory-release-"));
  const unfinished = `${FOLDER}.${process.pid}`;
  try {
    const input = execFileSync("git", ["archive", COMMIT, "src", "tools", "package.json", "tsconfig.json"], {
      cwd: ROOT,
      maxBuffer: 2 ** 28,
    });
    execFileSync("tar", ["-x"], { cwd: source, input });
    fs.symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"), "junction");
    // Its own build, without the type declarations.
    const script = join(source, "tools/build.mjs");
    fs.writeFileSync(script, fs.readFileSync(script, "utf8").replace(/^execFileSync\(.*tsc.*$/m, ""));
    execFileSync(process.execPath, [script], { cwd: source });
    for (const name of ["dist", "package.json"])
      fs.cpSync(join(source, name), join(unfinished, name), { recursive: true });
    fs.renameSync(unfinished, FOLDER);
  } catch (error) {
    // Another process may have built it meanwhile.
    if (!fs.existsSync(FOLDER)) throw error;
  } finally {
    for (const folder of [source, unfinished]) fs.rmSync(folder, { recursive: true, force: true });
  }
}
