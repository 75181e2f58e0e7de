import { sanitizeCall, toObserveRequest } from "../calls/raw-calls.js";
import { type PastCall, siteOfPastCall } from "../clients/transcript.js";
import type { InputFile } from "../import/find-files.js";
import { type FileProblem, type ReadOptions, readFiles } from "../import/read-files.js";
import { createDuplicateDetector } from "../import/transcripts/duplicates.js";
import { type CurrentProject, createProjectResolver } from "../import/transcripts/project-resolver.js";
import type { CheckReply, CheckRequest, ObserveReply, ObserveRequest, Warning } from "../schemas/guard.js";
import { clip } from "../text/clip.js";
import { errorExcerpt } from "../text/error-excerpt.js";
import { sanitize } from "../text/sanitize.js";

const MAX_ACTION_LENGTH = 600;

/** A call that the guard warned about or blocked, and how it then ended. */
export interface FlaggedCall
  extends Pick<PastCall, "session" | "at" | "tool" | "action" | "ok" | "exit_code" | "rejected"> {
  project: string;
  verdict: CheckReply["verdict"];
  confidence: number;
  lessons: Pick<Warning, "cue" | "feedback" | "fix">[];
  /** The lines of a failure's output that say what went wrong. */
  output: string;
}

export interface ReplayReport {
  calls: number;
  failures: number;
  warnings: number;
  blocks: number;
  /** The percentage of failed calls that got a verdict first; null if none failed. */
  caught: number | null;
  /** The percentage of verdicts whose call did fail; null if there was none. */
  precision: number | null;
  verdicts: FlaggedCall[];
}

/** A throwaway memory, so that a replay never touches the user's store. */
interface ScratchMemory {
  memory: {
    observe(request: ObserveRequest): Promise<ObserveReply>;
    check(request: CheckRequest): Promise<CheckReply>;
  };
  here: CurrentProject;
  /** Moves the memory's clock. */
  setTime(at: string): void;
}

/** Replays the files that hold tool calls, and skips those that hold lessons. */
export async function replayFiles(
  { memory, here, setTime }: ScratchMemory,
  files: readonly InputFile[],
  options: ReadOptions,
): Promise<ReplayReport & { files: number; errors: FileProblem[] }> {
  const counts = { files: 0, calls: 0, failures: 0 };
  const verdicts: FlaggedCall[] = [];
  const errors: FileProblem[] = [];
  const projectOf = createProjectResolver(here);
  const isCopy = createDuplicateDetector(new Map());

  /** Asks the guard about a call and only then tells it the result, so that it knows just what came before. */
  const replayCall = async (result: PastCall): Promise<void> => {
    if (isCopy(result)) return;
    const site = siteOfPastCall(result, projectOf(result));
    if (result.at) setTime(result.at);
    const checked = await memory.check({ ...sanitizeCall(result), ...site });
    const request = toObserveRequest(result, { ...site, source: "hook" });
    const observed = request && (await memory.observe(request));
    if (!observed || observed.status === "duplicate") return;
    counts.calls++;
    // A command can fail behind a pipe, and the call still exit with 0.
    const ok = result.ok && observed.status !== "captured" && observed.status !== "recorded";
    if (!ok) counts.failures++;
    if (checked.verdict !== "pass") verdicts.push(toFlaggedCall({ ...result, ok }, site.project, checked));
  };

  for await (const file of readFiles(files, options, (problem) => errors.push(problem))) {
    if (!("results" in file)) continue;
    counts.files++;
    for await (const result of file.results) await file.attempt(() => replayCall(result));
  }

  const foreseen = verdicts.filter(({ ok }) => !ok).length;
  const blocks = verdicts.filter(({ verdict }) => verdict === "block").length;
  const [caught, precision] = [percent(foreseen, counts.failures), percent(foreseen, verdicts.length)];
  return { ...counts, warnings: verdicts.length - blocks, blocks, caught, precision, verdicts, errors };
}

function toFlaggedCall(result: PastCall, project: string, { verdict, confidence, lessons }: CheckReply): FlaggedCall {
  const { session, at, tool, ok, exit_code, rejected } = result;
  return {
    verdict,
    confidence,
    project,
    session,
    at,
    tool,
    action: clip(sanitize(result.action), MAX_ACTION_LENGTH),
    lessons: lessons.map(({ cue, feedback, fix }) => ({ cue, feedback: errorExcerpt(feedback), fix })),
    ok,
    exit_code,
    rejected,
    output: ok ? "" : errorExcerpt(sanitize(result.output)),
  };
}

function percent(part: number, whole: number): number | null {
  return whole === 0 ? null : Math.round((1000 * part) / whole) / 10;
}
