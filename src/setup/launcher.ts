import { copyFileSync, linkSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { writeFileAtomically } from "../runtime/atomic-write.js";
import { renameWithRetries } from "../runtime/rename.js";
import { userFolders } from "../settings/machine.js";
import { readTextIfExists } from "./files.js";
import { LAUNCHER_SCRIPT } from "./launcher-script.js";

// Clients start us through a small shell script, which finds another Node once a version manager has removed ours.

/** Beside the data folder and not in it, since people delete that one to start afresh. */
const launcherFolder = (): string => `${userFolders().data}-launcher`;

/** None on Windows, which has no `sh`. */
export const launcherPath = (): string | undefined =>
  process.platform === "win32" ? undefined : join(launcherFolder(), "launch.sh");

/** Where the copy is kept of an install that would be removed along with its Node. */
export const keptCopyFolder = (): string => join(launcherFolder(), "copy");

/** Node folders that belong to the system. Removing their Node leaves the packages in place. */
const SYSTEM_PREFIXES = ["/", "/usr", "/usr/local"];

export function installLauncher(node: string, cli: string): void {
  const launcher = launcherPath();
  if (!launcher) return;
  if (readTextIfExists(launcher) !== LAUNCHER_SCRIPT) writeFileAtomically(launcher, LAUNCHER_SCRIPT);
  rmSync(join(launcherFolder(), "found-node"), { force: true });

  // Under a version manager `npm install -g` installs into the folder of one Node, and the package goes when that does.
  const [nodePrefix, install] = [dirname(dirname(node)), dirname(dirname(cli))];
  if (!SYSTEM_PREFIXES.includes(nodePrefix) && install.startsWith(join(nodePrefix, "lib", "node_modules") + sep))
    keepCopy(install);
}

export const removeLauncher = (): void => rmSync(launcherFolder(), { recursive: true, force: true });

/** Made of hard links where it can be, so that it takes no room while the install is there. */
function keepCopy(install: string): void {
  const copy = keptCopyFolder();
  const unfinished = `${copy}.tmp`;
  rmSync(unfinished, { recursive: true, force: true });
  linkTree(install, unfinished);
  rmSync(copy, { recursive: true, force: true });
  renameWithRetries(unfinished, copy);
}

function linkTree(from: string, to: string): void {
  mkdirSync(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory()) linkTree(source, target);
    else if (entry.isSymbolicLink()) symlinkSync(readlinkSync(source), target);
    else linkOrCopy(source, target);
  }
}

function linkOrCopy(source: string, target: string): void {
  try {
    linkSync(source, target);
  } catch {
    // It is on another disk, or is another user's.
    copyFileSync(source, target);
  }
}
