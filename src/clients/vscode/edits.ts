import type { ToolCall } from "../../schemas/tool-call.js";
import { asNonBlank, contentText, type JsonObject, objectOrEmpty } from "../transcript.js";

/**
 * Two of VS Code's edit tools hold their files or their new text where the guard does not look for them: in a list of
 * replacements, and in `code`. This gives such a call as the patch that it amounts to, and nothing for any other.
 */
export function editAsPatch({ tool_name, tool_input, tool_use_id }: JsonObject): ToolCall | undefined {
  const edits = editsOf(tool_name, objectOrEmpty(tool_input));
  const lines = edits.flatMap(({ filePath, oldString, newString }) =>
    asNonBlank(filePath) ? [`*** Update File: ${filePath}`, ...marked("-", oldString), ...marked("+", newString)] : [],
  );
  if (lines.length === 0) return undefined;
  return { call_id: asNonBlank(tool_use_id), tool: "apply_patch", action: JSON.stringify({ input: lines.join("\n") }) };
}

function editsOf(tool: unknown, { replacements, filePath, code }: JsonObject): JsonObject[] {
  if (tool === "insert_edit_into_file") return [{ filePath, newString: code }];
  return tool === "multi_replace_string_in_file" && Array.isArray(replacements) ? replacements.map(objectOrEmpty) : [];
}

const marked = (mark: string, text: unknown): string[] =>
  contentText(text)
    .split("\n")
    .map((line) => mark + line);
