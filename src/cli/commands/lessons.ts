// The commands that make one call of the library and print its reply.

import { Command } from "commander";
import * as z from "zod";
import type { Memory } from "../../memory/memory.js";
import { renderExplore } from "../../render/explore.js";
import { renderPrune } from "../../render/prune.js";
import { renderRecall } from "../../render/recall.js";
import { renderRecord, renderRevise } from "../../render/record.js";
import { ExploreRequest } from "../../schemas/explore.js";
import { PruneRequest } from "../../schemas/prune.js";
import { RecallRequest } from "../../schemas/recall.js";
import { RecordRequest, SuccessRequest } from "../../schemas/record.js";
import { ReviseRequest } from "../../schemas/revise.js";
import { print, withMemory } from "../command.js";
import { addOptions, optionValues } from "../options.js";

const MistakeOrSuccess = RecordRequest.extend({
  success: z.boolean().optional().describe("Record something that worked"),
  solves: SuccessRequest.shape.solves,
});

export const record = defineCommand({
  name: "record",
  description: "Record a mistake or, with --success or --solves, a success",
  input: MistakeOrSuccess,
  positional: ["action", "feedback", "outcome"],
  run: (memory, { success, ...request }: SuccessRequest & { success?: boolean }) =>
    success || request.solves ? memory.recordSuccess(request) : memory.recordMistake(request),
  render: renderRecord,
});

export const recall = defineCommand({
  name: "recall",
  description: "Find the lessons that fit a planned action, an error or a task",
  input: RecallRequest,
  positional: ["query..."],
  run: (memory, request: RecallRequest) => memory.recall(request),
  render: renderRecall,
});

export const revise = defineCommand({
  name: "revise",
  description: "Correct, rate, merge, split, link, forget or restore a lesson",
  input: ReviseRequest,
  positional: ["id", "change"],
  run: (memory, request: ReviseRequest) => memory.revise(request),
  render: renderRevise,
});

export const list = defineCommand({
  name: "list",
  description: "List lessons, the latest added first, or the pairs that may be duplicates",
  input: ExploreRequest.omit({
    view: true,
    id: true,
    other_id: true,
    depth: true,
    relation: true,
    direction: true,
    whole: true,
    newest_first: true,
  } as const),
  run: (memory, request: Omit<ExploreRequest, "view">) => memory.explore({ ...request, view: "list" }),
  render: renderExplore,
});

export const show = defineCommand({
  name: "show",
  description: "Show a lesson with its nodes, wordings, fixes, links and history",
  input: ExploreRequest.pick({ id: true, as_of: true, limit: true, cursor: true, project: true }),
  positional: ["id"],
  run: (memory, request: Omit<ExploreRequest, "view">) => memory.explore({ ...request, view: "lesson" }),
  render: renderExplore,
});

export const explore = defineCommand({
  name: "explore",
  description: "Walk the graph of lessons: neighbors, path, lineage, related or themes",
  input: ExploreRequest,
  positional: ["view", "id", "other_id"],
  run: (memory, request: ExploreRequest) => memory.explore(request),
  render: renderExplore,
});

export const prune = defineCommand({
  name: "prune",
  description: "Archive rare and stale lessons, or undo that",
  input: PruneRequest,
  run: (memory, request: PruneRequest) => memory.prune(request),
  render: renderPrune,
});

interface CommandDefinition<Request, Reply> {
  name: string;
  description: string;
  /** Each of its fields becomes a flag. */
  input: z.ZodObject;
  /** Fields that may be given in this order without their flags. With `...`, the last takes all the words left. */
  positional?: string[];
  run(memory: Memory, request: Request): Promise<Reply>;
  render(reply: Reply): string;
}

function defineCommand<Request, Reply>(definition: CommandDefinition<Request, Reply>): Command {
  const { name, description, input, positional = [], run, render } = definition;
  const command = new Command(name).description(description);
  for (const field of positional) command.argument(`[${field}]`);
  addOptions(command, input, ["project"]);

  return command.action(async () => {
    const words = positional.map((field, at) => [
      field.replace("...", ""),
      [command.processedArgs[at] ?? []].flat().join(" "),
    ]);
    const request = {
      ...("source" in input.shape && { source: "user" }),
      ...Object.fromEntries(words.filter(([, value]) => value !== "")),
      ...optionValues(input, command),
    };
    print(command, await withMemory(command, ({ memory }) => run(memory, request as Request)), render);
  });
}
