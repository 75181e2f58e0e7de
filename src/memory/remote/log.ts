import { createInterface } from "node:readline";
import { closingCount } from "../../export/log-format.js";
import { MemoryError } from "../../runtime/errors.js";
import type { Server } from "./connection.js";

/** The lines of a server's log. It throws if they break off. */
export async function* fetchLog(server: Server, project: string | undefined): AsyncGenerator<string> {
  const { body } = await server.stream(`log?${new URLSearchParams(project ? { project } : {})}`, undefined);
  let last = "{}";
  try {
    for await (last of createInterface({ input: body })) yield `${last}\n`;
    if (closingCount(JSON.parse(last)) === undefined) throw new Error("it has no closing line");
  } catch (cause) {
    throw new MemoryError("store_unreachable", "The server's log broke off. Export it again.", { cause });
  }
}
