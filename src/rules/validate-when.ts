import { parseCommands } from "../calls/command-pattern.js";
import { isAbsolute, normalizePath } from "../calls/paths.js";
import { isJsonObject } from "../runtime/json.js";
import { WHEN_FIELDS, type When } from "../schemas/vocabulary.js";
import { matchesGlob, matchesWildcard } from "../text/glob.js";
import { parseComparison } from "./argument.js";
import { choicesIn } from "./rule.js";

const MAX_LENGTH = 300;
const EXAMPLE = 'as in {"command": "git push --force"}';
const REGULAR_EXPRESSION = /^\^|\\[sdwb](?:[+*?{ ]|$)|\\\.|\(\?[:=!i]|\.[*+]\$|[^\s/]\.\+/;
/** The tools through which an agent does nearly all of its work. */
const EVERYDAY_TOOLS = ["bash", "read", "edit", "write", "apply_patch", "read_file", "write_file", "replace"];
/** A tool that runs any command. `execute_refund` is none. */
const GENERAL_SHELL = /bash|shell|terminal|command|^(?:sh|zsh|cmd|pwsh|exec(?:ute)?)$/i;
const FINISH_PROBLEM =
  'With "at", it needs "unless_after", and may have only "file", "folder", "except" and "branch" besides, as in {"at": "finish", "unless_after": "npm test"}.';
const ANY_FILES = ["README.md", "src/main.py", "a/b/index.ts"];

/** A `when` in its stored form, or why it is refused. The reason quotes nothing that was sent. */
export function validateWhen(given: unknown): { when?: When; problem?: string } {
  if (!isJsonObject(given)) return { problem: `It must be one JSON object, ${EXAMPLE}.` };
  const entries = Object.entries(given).filter(([, value]) => value !== null && value !== "");
  const [unknown] = entries.filter(([name]) => !WHEN_FIELDS.some((field) => field === name));
  if (unknown) {
    const named = /^\w{1,24}$/.test(unknown[0]) ? ` "${unknown[0]}"` : "";
    return { problem: `It has an unknown field${named}. The fields are ${WHEN_FIELDS.join(", ")}.` };
  }

  const when: When = {};
  for (const field of WHEN_FIELDS) {
    const written = entries.find(([name]) => name === field)?.[1];
    if (written === undefined) continue;
    if (typeof written !== "string") return { problem: `"${field}" must be text. Make one rule for each.` };
    const value = normalizeField(field, written);
    const problem = problemWith(field, value);
    if (problem) return { problem: `"${field}" ${problem}` };
    when[field] = value;
  }
  if (Object.keys(when).length === 0) return { problem: `It is empty. Say what to stop, ${EXAMPLE}.` };
  if (when.at) return isCompleteFinishRule(when) ? { when } : { problem: FINISH_PROBLEM };
  if (!matchesNearlyAll(when)) return { when };
  return { problem: 'It would match nearly every call. Narrow it with a "command", a "file" or a longer "content".' };
}

/** Without what comes of copying from a page: backticks around a value, no-break spaces, full-width letters. */
function normalizeField(field: keyof When, written: string): string {
  if (field === "content" || REGULAR_EXPRESSION.test(written)) return written;
  const value = written.replace(/^`([^`]+)`$/, "$1");
  if (field === "file" || field === "except") return value.replaceAll("\\", "/");
  return field === "folder" ? normalizePath(value) : value.normalize("NFKC");
}

function problemWith(field: keyof When, value: string): string | undefined {
  if (value.length > MAX_LENGTH || value.includes("\n")) return `must be one line of up to ${MAX_LENGTH} characters.`;
  if (value.includes("[REDACTED")) return "holds a secret, which is not stored. Name a part that is no secret.";
  if (field !== "content" && field !== "without" && REGULAR_EXPRESSION.test(value))
    return "looks like a regular expression, which is not read. Write it plainly; * works in a path or a name.";
  if (field === "folder" && (isAbsolute(normalizePath(value)) || value.startsWith("..")))
    return "must be relative to the repository, as in packages/api.";
  if (field === "at" && value !== "finish") return 'can only be "finish".';
  if (field === "argument" && !parseComparison(value))
    return "must be one name, alone or with =, != and a value, or with >, >=, <, <= and a number, as in amount > 100.";
  if (field !== "command" && field !== "unless_after") return undefined;
  const choices = field === "command" ? choicesIn(value) : [];
  if (choices.length > 1) return choices.map((choice) => problemWith(field, choice)).find(Boolean);
  const commands = parseCommands(value);
  if (commands.length === 0 || commands.some(({ words }) => words[0]?.hasGlob || words[0]?.isDynamic))
    return "must name a program, as in git push --force.";
  if (field === "command" && commands.length > 1)
    return 'must be one command, with no pipe or &&. Put a place in "folder", and other text in "content".';
  return value.includes("||") ? "must be one command, or several joined with &&." : undefined;
}

const isCompleteFinishRule = ({ unless_after, command, content, tool, without, argument }: When): boolean =>
  unless_after !== undefined && !(command || content || tool || without || argument);

function matchesNearlyAll({ command, file, content, tool, branch, folder, argument }: When): boolean {
  if (command || (argument && /\w/.test(argument)) || (content && (content.length >= 3 || /[^\w\s.,/-]/.test(content))))
    return false;
  if (tool && !GENERAL_SHELL.test(tool.replace(/^mcp__.*/, "")) && !isEverydayTool(tool)) return false;
  // "Change nothing on main" is a rule that people have.
  return !file || (ANY_FILES.every((path) => matchesGlob(file, path)) && !branch && !folder);
}

const isEverydayTool = (tool: string): boolean =>
  EVERYDAY_TOOLS.some((name) => matchesWildcard(tool.toLowerCase(), name));
