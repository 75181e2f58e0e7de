import { type PastResult, siteOfResult } from "../clients/transcript.js";
import { observeResult, requestFor } from "../guard/raw-calls.js";
import type { InputFile } from "../import/find-files.js";
import { type Problem, type ReadOptions, readFiles } from "../import/read-files.js";
import { copyDetector } from "../import/transcripts/copies.js";
import { type Here, placement } from "../import/transcripts/placement.js";
import type { CheckReply, CheckRequest, ObserveReply, Warning } from "../schemas/guard.js";
import { clip } from "../text/clip.js";
import { decisive } from "../text/decisive.js";
import { sanitize } from "../text/sanitize.js";

const ACTION_LENGTH = 600;

/** A call that the guard spoke against, and how it then ended. */
export interface Verdict
  extends Pick<PastResult, "session" | "at" | "tool" | "action" | "ok" | "exit_code" | "rejected"> {
  project: string;
  verdict: CheckReply["verdict"];
  confidence: number;
  lessons: Pick<Warning, "cue" | "feedback" | "fix">[];
  /** The decisive lines of a failure. */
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
  verdicts: Verdict[];
}

/** A guard on a scratch store. */
interface Guard {
  check(result: PastResult, project: string): Promise<CheckReply>;
  observe(result: PastResult, project: string): Promise<ObserveReply | undefined>;
}

export interface Replayer {
  /** Asks the guard about a call and then tells it the result, so that it only ever knows what came before. */
  add(result: PastResult): Promise<void>;
  report(): ReplayReport;
}

export function replayer(projectOf: (result: PastResult) => string, guard: Guard): Replayer {
  const counts = { calls: 0, failures: 0 };
  const verdicts: Verdict[] = [];
  const isCopy = copyDetector();
  return {
    async add(result) {
      if (isCopy(result)) return;
      const project = projectOf(result);
      const said = await guard.check(result, project);
      const observed = await guard.observe(result, project);
      if (!observed || observed.status === "duplicate") return;
      counts.calls++;
      // A command can fail behind a pipe, and the call still exit with 0.
      const ok = result.ok && observed.status !== "captured" && observed.status !== "recorded";
      if (!ok) counts.failures++;
      if (said.verdict !== "pass") verdicts.push(verdictOn({ ...result, ok }, project, said));
    },
    report() {
      const right = verdicts.filter(({ ok }) => !ok).length;
      const blocks = verdicts.filter(({ verdict }) => verdict === "block").length;
      return {
        ...counts,
        warnings: verdicts.length - blocks,
        blocks,
        caught: percent(right, counts.failures),
        precision: percent(right, verdicts.length),
        verdicts,
      };
    },
  };
}

function verdictOn(result: PastResult, project: string, { verdict, confidence, lessons }: CheckReply): Verdict {
  const { session, at, tool, ok, exit_code, rejected } = result;
  return {
    verdict,
    confidence,
    project,
    session,
    at,
    tool,
    action: clip(sanitize(result.action), ACTION_LENGTH),
    lessons: lessons.map(({ cue, feedback, fix }) => ({ cue, feedback: decisive(feedback), fix })),
    ok,
    exit_code,
    rejected,
    output: ok ? "" : decisive(sanitize(result.output)),
  };
}

function percent(part: number, whole: number): number | null {
  return whole === 0 ? null : Math.round((1000 * part) / whole) / 10;
}

interface Scratch {
  memory: Parameters<typeof observeResult>[0] & { check(request: CheckRequest): Promise<CheckReply> };
  here: Here;
  /** Moves the memory's clock. */
  setTime(at: string): void;
}

/** Replays the files that hold calls, and passes over those that hold lessons. */
export async function replayFiles(
  { memory, here, setTime }: Scratch,
  files: readonly InputFile[],
  options: ReadOptions,
): Promise<ReplayReport & { files: number; errors: Problem[] }> {
  const errors: Problem[] = [];
  const calls = replayer(placement(here), {
    check(result, project) {
      if (result.at) setTime(result.at);
      return memory.check({ ...requestFor(result), ...siteOfResult(result, project) });
    },
    observe: (result, project) => observeResult(memory, result, { ...siteOfResult(result, project), source: "hook" }),
  });

  let read = 0;
  for await (const file of readFiles(files, options, (problem) => errors.push(problem))) {
    if (!("results" in file)) continue;
    read++;
    for await (const result of file.results) await file.attempt(() => calls.add(result));
  }
  return { files: read, ...calls.report(), errors };
}
