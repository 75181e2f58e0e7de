import { posix } from "node:path";
import { clip } from "../text/clip.js";
import { textOf } from "./calls/invocation.js";
import { isShell, parseCall } from "./calls/parse-call.js";
import type { ParsedCall } from "./calls/parsed-call.js";
import { isAbsolute, startFolder } from "./calls/paths.js";
import type { OpenFailure, Session } from "./session.js";
import { type ScopedSuspect, suspectsOf } from "./suspects.js";
import type { CallSite, Workspace } from "./workspace.js";

// A failure stays open in its session for a few calls, in which its fix may follow.

const MAX_OPEN_FAILURES = 8;
const MAX_ACTION_LENGTH = 2000;

/** `cues` has the suspect's own key first. */
export function openFailure(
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
    ...{ step, cues, family: family.name, culprit: names[0] ?? "", calls_since: 0 },
    ...{ tool: isShell(call) ? call.form : call.tool, action: clip(action + heredoc, MAX_ACTION_LENGTH) },
    // A flag such as `-C api` is in the command itself, so it must not count twice.
    folder: command ? command.shellFolder : startFolder(call.location),
    ...(site.agent && { agent: site.agent }),
  };
}

export function withOpenFailures(session: Session, added: readonly OpenFailure[]): Session {
  const others = session.failures.filter((old) => !added.some(({ cues }) => cues[0] === old.cues[0]));
  return { ...session, failures: [...others, ...added].slice(-MAX_OPEN_FAILURES) };
}

/** An open failure's call, taken apart again, and its culprit in it. */
export function reparse(
  failure: OpenFailure,
  { root }: Workspace,
  machine: string,
): { call: ParsedCall; suspect: ScopedSuspect } | undefined {
  const { folder = "." } = failure;
  const call = parseCall(failure, { root, cwd: isAbsolute(folder) ? folder : posix.join(root, folder) });
  const suspect = suspectsOf(call, machine).find(
    ({ cueKey, family }) => cueKey === failure.cues[0] && family.name === failure.family,
  );
  return suspect && { call, suspect };
}
