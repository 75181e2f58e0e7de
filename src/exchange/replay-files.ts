import { observeResult, requestFor } from "../guard/raw-calls.js";
import type { CheckReply, CheckRequest } from "../schemas/guard.js";
import type { InputFile } from "./files.js";
import { type Problem, type ReadOptions, readFiles } from "./read-files.js";
import { type ReplayReport, replayer } from "./replay.js";
import { type Here, placement } from "./transcripts/placement.js";
import { siteOfResult } from "./transcripts/record.js";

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
