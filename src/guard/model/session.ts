import { posix } from "node:path";
import { type ScopedSuspect, suspectsOf } from "../../blame/suspects.js";
import type { CallSite, Workspace } from "../../calls/call-site.js";
import { textOf } from "../../calls/invocation.js";
import { isShell, parseCall } from "../../calls/parse-call.js";
import type { Call, Change, Location, ParsedCall } from "../../calls/parsed-call.js";
import { isAbsolute, startFolder } from "../../calls/paths.js";
import { changesOf } from "../../calls/programs.js";
import { passedAfter } from "../../rules/passed-commands.js";
import { clip } from "../../text/clip.js";
import { shortHash } from "../../text/fingerprint.js";

// This is stored as JSON, so the names of its fields do not change.

/** A failure, or a denied call, that may yet be followed by its fix. */
export interface OpenFailure {
  step: number;
  tool: string;
  /** Of a shell call, the one command that failed. */
  action: string;
  /** Where that ran, relative to the repository. */
  folder?: string;
  family: string;
  culprit: string;
  /** The cues that it made or met, most telling first. */
  cues: string[];
  /** The command since then that installed its culprit. */
  install?: string;
  /** The subagent that made it, and how many calls that has made since. */
  agent?: string;
  calls_since?: number;
  /** It never ran, and the agent's next call will show whether the denial was accepted. */
  was_denied?: boolean;
}

/** A failed call, which is kept to be compared with its retry. */
export interface FailedCall extends Call {
  cwd: string;
  /** The lines of its output that state the error, and those as a lesson would keep them. */
  evidence: string;
  error: string;
  /** The keys of the cues that it was blamed on. */
  cues: string[];
  agent?: string | undefined;
  calls_since: number;
}

/** A check that has reported findings, and the command that has run since with no edit between. */
export interface OpenCheck {
  command: string;
  rules: string[];
  cure?: string;
}

/** What the guard remembers of one session. Every part of it is capped. */
export interface Session {
  /** How many calls it has made. */
  step: number;
  /** By a cue's key: the step at which it last matched a call, and whether the call then succeeded. */
  met: Record<string, [step: number, ok: boolean]>;
  changes: (Change & { step: number })[];
  /** The imports of the files that it wrote. */
  files: Record<string, string[]>;
  failures: OpenFailure[];
  failed_calls?: FailedCall[];
  open_check?: OpenCheck | undefined;
  /** The step of its latest failure. */
  last_failure?: number;
  /** The step after which the current turn began, or an earlier one if nothing was written in between. */
  turn_start?: number;
  /** The fingerprint of a call that was just denied. */
  denied?: string | undefined;
  /** A warning that waits until the client can show it. */
  unsent?: string;
  /** When the context of each agent last began, by the agent's id, which is "" for the main one. */
  contexts?: Record<string, number>;
  /** For each checkout that it has worked in, by the hash of its path. The latest is last. */
  checkouts?: Record<string, CheckoutProgress>;
}

/** What `unless_after` needs to know of one checkout. Subagents may each work in a worktree of their own. */
export interface CheckoutProgress {
  /** The step of the latest write. */
  last_write?: number | undefined;
  /** The commands that have passed since, as hashes. */
  passed: string[];
}

/** The key of a checkout whose path is not known. */
export const UNKNOWN_CHECKOUT = "";
const MAX_CHECKOUTS = 32;

const checkoutKey = ({ root }: Location): string => (root === "" ? UNKNOWN_CHECKOUT : `#${shortHash(root)}`);

/** A call from an unknown folder is taken to be in the latest checkout, and what such calls did to hold in a new one. */
export function progressIn({ checkouts = {} }: Session, location: Location): CheckoutProgress {
  const key = checkoutKey(location);
  const known = key === UNKNOWN_CHECKOUT ? Object.values(checkouts).at(-1) : checkouts[key];
  return known ?? checkouts[UNKNOWN_CHECKOUT] ?? { passed: [] };
}

/** A client may report one start twice. Starts this close together count as one. */
const SAME_START_MS = 10_000;
/** How many agents a session's `contexts` holds. */
const MAX_AGENTS = 100;

export const newSession = (): Session => ({ step: 0, met: {}, changes: [], files: {}, failures: [] });

/** A session after an agent's context has begun. Gives nothing if that start has been reported already. */
export function withNewContext(session: Session, agent: string, compacted: boolean, now: number): Session | undefined {
  const { contexts = {} } = session;
  const began = Object.hasOwn(contexts, agent) ? contexts[agent] : undefined;
  if (began !== undefined && !compacted && Math.abs(now - began) < SAME_START_MS) return undefined;
  const latest = withLatest(contexts, { [agent]: Math.max(now, (began ?? 0) + 1) }, MAX_AGENTS);
  // The main agent is never dropped to make room for subagents.
  if (agent && "" in contexts) latest[""] = contexts[""] as number;
  return { ...session, contexts: latest };
}

/**
 * A session after one more call. `ok` is false also where an error hid behind a pipe. A call that failed may still have
 * changed something, but installed nothing. `met` says for each cue that the call met whether that part worked.
 */
export function advanceSession(
  session: Session,
  call: ParsedCall,
  outcome: { ok: boolean; output: string },
  ok = outcome.ok,
  met: Record<string, boolean> = {},
): Session {
  const step = session.step + 1;
  const before = progressIn(session, call.location);
  const { passed, wrote } = passedAfter(before.passed, call, outcome);
  const progress = { passed, last_write: wrote ? step : before.last_write };
  const isFileChange = ({ installs, names }: Change): boolean => !installs && names.length > 0;
  const done = ok ? changesOf(call) : isShell(call) ? changesOf(call).filter(isFileChange) : [];
  const cut = (names: string[]): string[] => names.slice(0, 12).map((name) => name.slice(-160));
  const changes = [...session.changes, ...done.map(({ installs, names }) => ({ installs, names: cut(names), step }))];
  const outcomes = Object.entries(met).map(([key, worked]) => [key, [step, worked]]);
  return {
    ...session,
    step,
    met: outcomes.length > 0 ? withLatest(session.met, Object.fromEntries(outcomes), 100) : session.met,
    changes: changes.filter((change, at) => change.installs || at >= changes.length - 30).slice(-60),
    files: ok || isShell(call) ? withLatest({}, call.scriptImports, 20) : session.files,
    checkouts: withLatest(session.checkouts ?? {}, { [checkoutKey(call.location)]: progress }, MAX_CHECKOUTS),
  };
}

/** The last `count` entries, after some were added or replaced. */
export function withLatest<Value>(old: Record<string, Value>, added: Record<string, Value>, count: number) {
  const kept = Object.entries(old).filter(([key]) => !Object.hasOwn(added, key));
  return Object.fromEntries([...kept, ...Object.entries(added)].slice(-count));
}

// A failure stays open in its session for a few calls, in which its fix may follow.

const MAX_OPEN_FAILURES = { ofOneAgent: 8, ofAll: 64 };
const MAX_ACTION_LENGTH = 2000;

/** A failure that waits for its fix. `cues` has the suspect's own key first. */
export function newOpenFailure(
  call: ParsedCall,
  suspect: ScopedSuspect,
  cues: string[],
  site: CallSite,
  step: number,
): OpenFailure {
  const { command, family, names } = suspect;
  const action = command ? textOf([...command.prefix, ...command.words]) : call.action;
  const heredoc = command?.input === undefined ? "" : ` <<'EOF'\n${command.input}\nEOF`;
  return {
    step,
    cues,
    family: family.name,
    culprit: names[0] ?? "",
    calls_since: 0,
    tool: isShell(call) ? call.form : call.tool,
    action: clip(action + heredoc, MAX_ACTION_LENGTH),
    // A flag such as `-C api` is in the command itself, so it must not count twice.
    folder: command ? command.shellFolder : startFolder(call.location),
    ...(site.agent && { agent: site.agent }),
  };
}

/** Each agent has its own open failures, since only its own next calls can be their fix. */
export function withOpenFailures(session: Session, agent: string | undefined, added: readonly OpenFailure[]): Session {
  const ofOthers = session.failures.filter((failure) => failure.agent !== agent);
  const own = session.failures.filter(
    (old) => old.agent === agent && !added.some(({ cues }) => cues[0] === old.cues[0]),
  );
  const failures = [...ofOthers, ...[...own, ...added].slice(-MAX_OPEN_FAILURES.ofOneAgent)];
  return { ...session, failures: failures.slice(-MAX_OPEN_FAILURES.ofAll) };
}

/** An open failure's call, taken apart again, and its culprit in it. */
export function reparseFailure(failure: OpenFailure, { root, isOutsideRepository }: Workspace, machine: string) {
  const { folder = "." } = failure;
  const cwd = isAbsolute(folder) ? folder : posix.join(root, folder);
  const call = parseCall(failure, { root, isOutsideRepository, cwd });
  const suspect = suspectsOf(call, machine).find(
    ({ cueKey, family }) => cueKey === failure.cues[0] && family.name === failure.family,
  );
  return suspect && { call, suspect };
}
