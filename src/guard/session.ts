import { changesOf } from "./calls/changes.js";
import { isShell } from "./calls/parse-call.js";
import type { Change, ParsedCall } from "./calls/parsed-call.js";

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

/** What the guard remembers of one session. Every part of it is capped. */
export interface Session {
  step: number;
  /** When each cue was last met, and whether the call then succeeded. */
  met: Record<string, [step: number, ok: boolean]>;
  changes: (Change & { step: number })[];
  /** The imports of the files that it wrote. */
  files: Record<string, string[]>;
  failures: OpenFailure[];
  /** The step of its latest failure. */
  last_failure?: number;
  /** The fingerprint of a call that was just denied. */
  denied?: string | undefined;
  /** A warning that waits until the client can show it. */
  unsent?: string;
  /** When the context of each agent last began, by the agent's id, which is "" for the main one. */
  contexts?: Record<string, number>;
  /** The step of its latest write, and the commands that have passed since, as hashes. */
  last_write?: number;
  passed?: string[];
}

export const newSession = (): Session => ({ step: 0, met: {}, changes: [], files: {}, failures: [] });

/** A session one call later. A call that failed may still have changed something, but installed nothing. */
export function advance(session: Session, call: ParsedCall, ok: boolean, met: Record<string, boolean>): Session {
  const step = session.step + 1;
  const done = ok
    ? changesOf(call)
    : isShell(call)
      ? changesOf(call).filter(({ installs, names }) => !installs && names.length > 0)
      : [];
  const changes = [
    ...session.changes,
    ...done.map((change) => ({ ...change, names: change.names.slice(0, 12).map((name) => name.slice(-160)), step })),
  ];
  const outcomes = Object.entries(met).map(([key, worked]) => [key, [step, worked]]);
  return {
    ...session,
    step,
    met: withLatest(session.met, Object.fromEntries(outcomes), 100),
    changes: changes.filter((change, at) => change.installs || at >= changes.length - 30).slice(-60),
    files: ok || isShell(call) ? withLatest({}, call.scriptImports, 20) : session.files,
  };
}

/** The last `count` entries, after some were added or replaced. */
export function withLatest<Value>(
  old: Record<string, Value>,
  added: Record<string, Value>,
  count: number,
): Record<string, Value> {
  const kept = Object.entries(old).filter(([key]) => !Object.hasOwn(added, key));
  return Object.fromEntries([...kept, ...Object.entries(added)].slice(-count));
}
