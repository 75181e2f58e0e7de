import { Command } from "commander";
import type * as z from "zod";
import type { Opened } from "../memory/handle.js";
import type { Local } from "../memory/local.js";
import type { Memory, MemoryOptions } from "../memory/memory.js";
import { open, openLocal } from "../memory/open.js";
import { Settings } from "../settings/schema.js";
import { optionsFor, valuesFor } from "./options.js";

/** Runs work on the memory that the command's flags name, and closes it. */
export async function withMemory<Result>(command: Command, work: (opened: Opened) => Promise<Result>): Promise<Result> {
  return closing(await open(settingsOf(command)), work);
}

/** As `withMemory`, for work that cannot be done through a server. */
export async function withStore<Result>(command: Command, work: (local: Local) => Promise<Result>): Promise<Result> {
  return closing(await openLocal(settingsOf(command)), work);
}

async function closing<Kind extends Opened, Result>(
  opened: Kind,
  work: (opened: Kind) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(opened);
  } finally {
    await opened.memory.close();
  }
}

export function settingsOf(command: Command): MemoryOptions {
  return valuesFor(Settings, command);
}

export function print<Reply>(command: Command, reply: Reply, render: (reply: Reply) => string): void {
  process.stdout.write(`${command.optsWithGlobals().json ? JSON.stringify(reply, null, 2) : render(reply)}\n`);
}

interface Operation<Request, Reply> {
  name: string;
  description: string;
  input: z.ZodObject;
  /** Fields that may be given in this order without their flags. With `...`, the last takes all the words left. */
  positional?: string[];
  run(memory: Memory, request: Request): Promise<Reply>;
  render(reply: Reply): string;
}

/** A command that makes one call of the library, with a flag for each field of its schema. */
export function defineCommand<Request, Reply>({
  name,
  description,
  input,
  positional = [],
  run,
  render,
}: Operation<Request, Reply>): Command {
  const command = new Command(name).description(description);
  for (const field of positional) command.argument(`[${field}]`);
  for (const option of optionsFor(input, ["project"])) command.addOption(option);

  return command.action(async () => {
    const words = positional.map((field, at) => [
      field.replace("...", ""),
      [command.processedArgs[at] ?? []].flat().join(" "),
    ]);
    const request = {
      ...("source" in input.shape && { source: "user" }),
      ...Object.fromEntries(words.filter(([, value]) => value !== "")),
      ...valuesFor(input, command),
    };
    print(command, await withMemory(command, ({ memory }) => run(memory, request as Request)), render);
  });
}
