import { existsSync } from "node:fs";
import { isAbsolute as isAbsoluteHere } from "node:path";
import { DEFAULT_PROJECT } from "../schemas/vocabulary.js";
import { machineId, machineIdForStore } from "../settings/machine.js";
import { findCheckoutRoot } from "../settings/project.js";
import type { Location } from "./parsed-call.js";
import { isHomeFolder, isWithin, normalizePath } from "./paths.js";

/** Who makes a call, and where. */
export interface CallSite {
  project: string;
  session?: string | undefined;
  /** A subagent's id. */
  agent?: string | undefined;
  /** An opaque id. It is empty for the machine of a store that no other machine uses. */
  machine: string;
  cwd?: string | undefined;
  /** The top of the repository's checkout, where that is known. */
  root?: string | undefined;
  /** `cwd` is a folder of this machine, whose files the guard may look at. */
  onDisk?: boolean;
}

export interface Workspace extends Location {
  onDisk: boolean;
}

type CallSiteRequest = Omit<CallSite, "machine" | "onDisk"> & { machine?: string | undefined };

/** Fills in what a request leaves out. A caller with a token is on another machine, so nothing is looked up for it here. */
export function callSiteOf(given: CallSiteRequest, store: string, tokenId?: string): CallSite {
  const { project, session, agent, cwd } = given;
  const isHere = !tokenId && (given.machine === undefined || given.machine === machineId());
  const machine = isHere ? machineIdForStore(store) : (given.machine ?? "");
  const onDisk = isHere && cwd !== undefined && isAbsoluteHere(cwd) && existsSync(cwd);
  const root = given.root ?? (onDisk ? findCheckoutRoot(cwd) : undefined);
  return { project, session, agent, machine, cwd, onDisk, root };
}

const WORKTREES = /(?:^|\/)\.?worktrees\//;
/** Conductor keeps a worktree for each task, in a folder that has the project's name. */
const CONDUCTOR_WORKSPACE = /^.*?\/(?:conductor\/workspaces\/[^/]+|\.conductor)\/[^/]+/;
const PACKAGE_FOLDER = /\/(?:packages|apps|crates)\/[^/]+(?:\/|$)/;

/** `knownRoots` are the checkouts in which the project's earlier calls ran. */
export function workspaceOf(site: CallSite, knownRoots: readonly string[]): Workspace {
  if (!site.cwd) return { root: "", cwd: "", onDisk: false };
  const cwd = normalizePath(site.cwd);
  const root = site.root ? normalizePath(site.root) : guessRoot(cwd, site.project, knownRoots);
  return {
    root,
    cwd,
    onDisk: site.onDisk ?? false,
    isOutsideRepository: site.project === DEFAULT_PROJECT && !site.root,
  };
}

/** The workspace around a folder of this machine. */
export const workspaceAt = (cwd: string): Workspace => workspaceOf(callSiteOf({ project: "", cwd }, ""), []);

/** For a folder on another machine, or one that is gone. Agents nearly always start at the top of a checkout. */
function guessRoot(cwd: string, project: string, knownRoots: readonly string[]): string {
  const ofWorkspace = CONDUCTOR_WORKSPACE.exec(cwd)?.[0];
  if (ofWorkspace) return ofWorkspace;
  const holds = (root: string): boolean => isWithin(cwd, root) && !WORKTREES.test(cwd.slice(root.length));
  const [known] = knownRoots.filter(holds).sort((a, b) => a.length - b.length);
  if (known) return known;
  const name = `/${project.split("/").at(-1)}/`;
  const at = `${cwd}/`.indexOf(name);
  const named = cwd.slice(0, at + name.length - 1);
  if (at >= 0 && holds(named) && !WORKTREES.test(named) && !`${cwd}/`.startsWith(named + name)) return named;
  return cwd.slice(0, PACKAGE_FOLDER.exec(cwd)?.index) || cwd;
}

const MAX_KNOWN_ROOTS = 40;

/** Adds a checkout to a project's known ones. A folder such as `/` or a home folder is not added. */
export function addKnownRoot(knownRoots: readonly string[], { root }: Workspace): string[] {
  const holdsManyProjects = root.length < 4 || isHomeFolder(root);
  return holdsManyProjects
    ? [...knownRoots]
    : [...knownRoots.filter((each) => each !== root), root].slice(-MAX_KNOWN_ROOTS);
}
