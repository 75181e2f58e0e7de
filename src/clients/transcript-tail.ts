import { closeSync, openSync, readSync, statSync } from "node:fs";
import type { ToolResult } from "../schemas/tool-call.js";
import { ANSWER_WITHIN_MS, isMachinePrompt, type PastResult, SLASH_COMMAND } from "./transcript.js";

// A transcript grows to hundreds of megabytes. Codex keeps up to 1 MiB of one command's output, before escaping.
const TAIL_BYTES = 4 * 1024 * 1024;

/** The whole lines at the end of a transcript; none if it cannot be read, as when a client keeps no history. */
export function lastLines(path: unknown): string[] {
  if (typeof path !== "string") return [];
  let file: number | undefined;
  try {
    const stats = statSync(path);
    // Opening a pipe would wait for a writer.
    if (!stats.isFile()) return [];
    const start = Math.max(0, stats.size - TAIL_BYTES);
    const bytes = Buffer.allocUnsafe(stats.size - start);
    file = openSync(path, "r");
    const lines = bytes.toString("utf8", 0, readSync(file, bytes, 0, bytes.length, start)).split("\n");
    return start ? lines.slice(1) : lines;
  } catch {
    return [];
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/**
 * A plain "No" ends the turn with no hook, and the client asks the user what to do instead. The next prompt is that
 * answer, unless it is a slash command, was written by a machine, or comes so late that it is more likely a new task.
 */
export function correction(
  refused: Pick<PastResult, "call_id" | "tool" | "action" | "at">,
  prompt: string,
): ToolResult {
  const { call_id, tool, action, at } = refused;
  const answers =
    Date.now() - Date.parse(at ?? "") < ANSWER_WITHIN_MS && !SLASH_COMMAND.test(prompt) && !isMachinePrompt(prompt);
  return { call_id, tool, action, ok: false, rejected: true, output: answers ? prompt : "" };
}
