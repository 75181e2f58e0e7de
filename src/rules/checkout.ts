import { existsSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { resolve } from "node:path";
import type { Workspace } from "../calls/call-site.js";
import { commandsBefore, hasFlag, valuesOf } from "../calls/invocation.js";
import type { Command, ParsedCall } from "../calls/parsed-call.js";
import { isInRepository, startFolder } from "../calls/paths.js";
import { findCurrentBranch } from "../settings/project.js";

// What a rule needs to know of the checkout. Each thing is looked up only once the rest of a rule holds.

const MAX_FILE_BYTES = 1024 * 1024;
const GIT_TIMEOUT_MS = 500;

/** A workspace, and the branch that a caller on another machine has reported. */
export type Checkout = Workspace & { branch?: string | undefined };

const diskPath = ({ root }: Checkout, path: string): string => resolve(root, path.replace(/^~(?=\/|$)/, homedir));

/** The branch on which a command runs, or a call's tool. An earlier command of the call may have switched it. */
export function branchFor(command: Command | undefined, call: ParsedCall, checkout: Checkout): string | undefined {
  const earlier = commandsBefore(command, call);
  const switched = earlier.map((each) => branchSwitchedTo(each, checkout)).findLast(Boolean);
  if (switched) return switched;
  const folder = command ? command.folder : startFolder(call.location);
  if (folder === undefined) return undefined;
  if (checkout.onDisk) return findCurrentBranch(diskPath(checkout, folder));
  return isInRepository(folder) ? checkout.branch : undefined;
}

function branchSwitchedTo({ head, words, operands, flags }: Command, checkout: Checkout): string | undefined {
  if (head === "gh pr checkout") return "a pull request's";
  if (!/^git (?:checkout|switch)$/.test(head) || valuesOf(words).includes("--")) return undefined;
  const created = flags.find(({ name }) => /^(?:-[bBcC]|--create|--orphan)$/.test(name))?.value;
  const [named] = valuesOf(operands);
  // `git checkout src` restores a path, and switches nothing.
  if (head === "git checkout" && !created && existsInCheckout(named ?? ".", checkout)) return undefined;
  return named ?? created;
}

/** False where the disk is another machine's. */
export const existsInCheckout = (path: string, checkout: Checkout): boolean =>
  checkout.onDisk && existsSync(diskPath(checkout, path));

/** What a file holds now. Empty where that cannot be known. */
export function currentText(path: string, checkout: Checkout): string {
  try {
    const stats = checkout.onDisk ? statSync(diskPath(checkout, path)) : undefined;
    return stats?.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(diskPath(checkout, path), "utf8") : "";
  } catch {
    return "";
  }
}

const staged = new WeakMap<Command, string[]>();

/** The files that `git add .` or `git add -A` would stage. Only git knows which are changed and not ignored. */
export function filesStagedBy(command: Command, checkout: Checkout): string[] {
  const { head, folder, operands } = command;
  if (head !== "git add" || !checkout.onDisk || folder === undefined || !isInRepository(folder)) return [];
  if (!staged.has(command)) {
    // Loaded only here, as it costs a hook several milliseconds.
    const { spawnSync } = createRequire(import.meta.url)("node:child_process") as typeof import("node:child_process");
    const untracked = hasFlag(command, /^--update$/) ? [] : ["--others"];
    const ignored = hasFlag(command, /^--force$/) ? [] : ["--exclude-standard"];
    const paths = operands.length > 0 ? valuesOf(operands) : [":/"];
    const list = ["-c", "core.fsmonitor=false", "ls-files", "-z", "--full-name", "--modified"];
    const cwd = diskPath(checkout, folder);
    const options = { cwd, encoding: "utf8", timeout: GIT_TIMEOUT_MS, windowsHide: true } as const;
    const { stdout } = spawnSync("git", [...list, ...untracked, ...ignored, "--", ...paths], options);
    staged.set(command, (stdout ?? "").split("\0").filter(Boolean));
  }
  return staged.get(command) as string[];
}
