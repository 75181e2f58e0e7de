import type { ToolMistake } from "../schemas/tool-mistakes.js";
import { clip } from "../text/clip.js";
import { fenceAsData, oneLine } from "./stored-text.js";

const MAX_LINES = 3;
const MAX_LINE_LENGTH = 160;

/** What is added to a tool's description. Empty when nothing is known of the tool. */
export function renderToolNote(mistakes: readonly ToolMistake[]): string {
  const lines = mistakes.map(({ mistake, fix }) => clip(`- ${oneLine(mistake)} → ${oneLine(fix)}`, MAX_LINE_LENGTH));
  if (lines.length === 0) return "";
  const shown = [...new Set(lines)].slice(0, MAX_LINES);
  return `mistake-memory: past mistakes with this tool (mistake → fix).\n${fenceAsData(shown)}`;
}
