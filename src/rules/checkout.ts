import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { Workspace } from "../calls/call-site.js";
import { commandsBefore, hasFlag, valuesOf } from "../calls/invocation.js";
import { parseWholeCall } from "../calls/parse-call.js";
import type { Command, FileWrite, ParsedCall } from "../calls/parsed-call.js";
import { isInRepository, isWithin, normalizePath, resolvePath, startFolder } from "../calls/paths.js";
import { readTextOrEmpty } from "../runtime/read-file.js";
import { expandHome } from "../settings/machine.js";
import { findCheckoutRoot, findCurrentBranch } from "../settings/project.js";

// What a rule needs to know of the checkout. Each thing is looked up only once the rest of a rule holds.

const MAX_FILE_BYTES = 1024 * 1024;
const GIT_TIMEOUT_MS = 500;
const MAX_PLACES = 16;
const MAX_PATH_LENGTH = 1024;

/** A workspace, and the branch that a caller on another machine has reported. */
export type Checkout = Workspace & { branch?: string | undefined };

const diskPath = ({ root }: Checkout, path: string): string => resolve(root, expandHome(path));

/** The branch on which a command runs, or a call's tool. An earlier command of the call may have switched it. */
export function branchFor(command: Command | undefined, call: ParsedCall, checkout: Checkout): string | undefined {
  const earlier = commandsBefore(command, call);
  const folder = command ? command.folder : startFolder(call.location);
  const switched = earlier
    .map((each) => branchSwitchedTo(each, checkout) ?? branchOfNewWorktree(each, folder, call))
    .findLast(Boolean);
  if (switched) return switched;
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

/** The branch of the worktree that a command adds, if `folder` lies in that worktree. */
function branchOfNewWorktree(
  command: Command,
  folder: string | undefined,
  { location }: ParsedCall,
): string | undefined {
  const [path, start] = valuesOf(command.operands);
  if (command.head !== "git worktree add" || !path || !folder) return undefined;
  if (!isWithin(folder, resolvePath(location, command.folder ?? ".", path))) return undefined;
  return command.flags.find(({ name }) => /^-[bB]$/.test(name))?.value ?? start ?? basename(path);
}

/** A call as its own checkout sees it, and as each other checkout does in which it runs a command or writes. */
export function viewsOf<Own extends Checkout>(call: ParsedCall, own: Own): { call: ParsedCall; checkout: Own }[] {
  const places = [...call.commands.flatMap(({ folder }) => folder ?? []), ...call.writes.map(({ path }) => path)];
  const outside = [...new Set(places)].filter((path) => own.onDisk && !isInRepository(path));
  const roots = outside.slice(0, MAX_PLACES).flatMap((path) => findCheckoutRoot(diskPath(own, path)) ?? []);
  const others = [...new Set(roots.map(normalizePath))].map((root) => ({ ...own, root }));
  return [{ call, checkout: own }, ...others.map((checkout) => ({ call: parseWholeCall(call, checkout), checkout }))];
}

const realPaths = new WeakMap<FileWrite, string[]>();

/** A write's path and, if the disk knows it by another, that too: behind a link, or in another letter case. */
export function pathsWritten(write: FileWrite, checkout: Checkout): string[] {
  if (!checkout.onDisk) return [write.path];
  if (!realPaths.has(write)) {
    const path = diskPath(checkout, write.path);
    // To delete a link leaves its target alone.
    const real = write.deletes ? join(realPathOf(dirname(path)), basename(path)) : realPathOf(path);
    const fromTop = normalizePath(relative(realPathOf(checkout.root), real));
    realPaths.set(write, fromTop !== write.path && isInRepository(fromTop) ? [write.path, fromTop] : [write.path]);
  }
  return realPaths.get(write) as string[];
}

/** Also for a file that is not there yet. */
function realPathOf(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path || path.length > MAX_PATH_LENGTH
    ? path
    : join(realPathOf(dirname(path)), basename(path));
}

/** False where the disk is another machine's. */
export const existsInCheckout = (path: string, checkout: Checkout): boolean =>
  checkout.onDisk && existsSync(diskPath(checkout, path));

/** What a file holds now. Empty where that cannot be known. */
export function currentText(path: string, checkout: Checkout): string {
  return checkout.onDisk ? readTextOrEmpty(diskPath(checkout, path), MAX_FILE_BYTES) : "";
}

/** The files that `git add .` or `git add -A` would stage. Only git knows which are changed and not ignored. */
export function filesStagedBy(command: Command, checkout: Checkout): string[] {
  if (command.head !== "git add") return [];
  const untracked = hasFlag(command, /^--update$/) ? [] : ["--others"];
  const ignored = hasFlag(command, /^--force$/) ? [] : ["--exclude-standard"];
  const paths = command.operands.length > 0 ? valuesOf(command.operands) : [":/"];
  const options = ["-z", "--full-name", "--modified", ...untracked, ...ignored];
  return askGit(command, checkout, ["ls-files", ...options, "--", ...paths]);
}

/** The files that a commit would hold, with those that the same call stages before it. */
export function filesCommittedBy(command: Command | undefined, call: ParsedCall, checkout: Checkout): string[] {
  if (command?.head !== "git commit") return [];
  const paths = valuesOf(command.operands);
  const since = hasFlag(command, /^--all$/) || paths.length > 0 ? "HEAD" : "--cached";
  return [
    ...askGit(command, checkout, ["diff", "-z", "--name-only", "--no-renames", since, "--", ...paths]),
    ...commandsBefore(command, call).flatMap((each) => filesStagedBy(each, checkout)),
  ];
}

const answers = new WeakMap<Command, string[]>();
const timesAsked = new WeakMap<Checkout, number>();

/** The files that git lists in a command's folder. It is asked once for each command. */
function askGit(command: Command, checkout: Checkout, question: string[]): string[] {
  const { folder } = command;
  const times = timesAsked.get(checkout) ?? 0;
  const canAsk = checkout.onDisk && folder !== undefined && isInRepository(folder) && times < MAX_PLACES;
  if (canAsk && !answers.has(command)) {
    // Loaded only here, as it costs a hook several milliseconds.
    const { spawnSync } = createRequire(import.meta.url)("node:child_process") as typeof import("node:child_process");
    const cwd = diskPath(checkout, folder);
    const options = { cwd, encoding: "utf8", timeout: GIT_TIMEOUT_MS, windowsHide: true } as const;
    const { stdout } = spawnSync("git", ["--no-optional-locks", "-c", "core.fsmonitor=false", ...question], options);
    answers.set(command, (stdout ?? "").split("\0").filter(Boolean));
    timesAsked.set(checkout, times + 1);
  }
  return answers.get(command) ?? [];
}
