import type { FileWrite } from "../calls/parsed-call.js";
import type { Condition } from "./rule.js";

const NOT_CODE = /\.(?:mdx?|mdc|rst|txt|adoc|log|lock|snap|csv|jsonl?|patch|diff)$|(?:^|\/)\.\w+rules$/i;
/** Text that belongs in a comment, or in a string. */
const IN_ANY_PLACE = /^(?:#|\/[/*]|@ts-|<!--)|disable|ignore|noqa|nolint|TODO|FIXME|^[^\w\s]$|:\/\//;
const IMPORT_LINE =
  /^\s*(?:import|from|(?:pub )?use|extern crate|require|#\s*include|using|\} from|export .* from)\b|\b(?:require|import)\(|^\s*(?:\w+ )?"[^"]+"$/;
const MAX_LINE_LENGTH = 500;

/** Whether a write brings in a rule's text. Text that was there before, as an edit or `current` shows, is not added. */
export function addsText(rule: Condition, write: FileWrite, current: () => string): boolean {
  const text = (rule.when.content ?? "").replace(/(?<=\w)\*$/, rule.contentAs ? "" : "*");
  if (!write.added.includes(text)) return false;
  if (rule.contentAs && text.length > 1 && NOT_CODE.test(write.path)) return false;
  // Rust keeps its tests in the files that they test.
  if (rule.exceptFiles?.some((glob) => glob.includes("test")) && /#\[(?:cfg\(|tokio::)?test/.test(write.added))
    return false;
  const added = occurrences(rule, text, write.added);
  return added > 0 && added > occurrences(rule, text, write.removed || (write.command ? "" : current()));
}

function occurrences({ contentAs, when }: Condition, text: string, source: string): number {
  if (!contentAs) return source.split(text).length - 1;
  const mayGoOn = when.content !== text;
  let count = 0;
  for (const line of source.split("\n")) {
    const at = line.length > MAX_LINE_LENGTH ? -1 : wholeWordsAt(line, text, mayGoOn, contentAs);
    if (at < 0) continue;
    const before = line.slice(0, at);
    if (contentAs === "import" ? isImported(line, before) : IN_ANY_PLACE.test(text) || isCode(before)) count++;
  }
  return count;
}

/** `log.Printf` is not in `slog.Printf`, nor the package `react` in `react-dom`. */
function wholeWordsAt(line: string, text: string, mayGoOn: boolean, as: "code" | "import"): number {
  const edge = as === "import" ? /[\w-]/ : /\w/;
  for (let at = line.indexOf(text); at >= 0; at = line.indexOf(text, at + 1)) {
    const [before = " ", after = " "] = [line[at - 1], line[at + text.length]];
    const isPartOfName = /^\w/.test(text) && (edge.test(before) || (before === "." && /^[a-z]+[( ]$/.test(text)));
    if (!isPartOfName && (mayGoOn || !/\w$/.test(text) || !edge.test(after))) return at;
  }
  return -1;
}

/** Whether what follows the start of a line is neither in a comment nor in a string. */
function isCode(before: string): boolean {
  const outsideStrings = before.replace(/"[^"]*"|'[^']*'|`[^`]*`/g, "");
  return !/["`]|(?:^|[\s(=,[])'(?!\w+[ ,>])|\/\/|\/\*|(?:^|\s)#\s|^\s*(?:\*|--)\s/.test(outsideStrings);
}

/** The name is the module, and not something that is taken from one, nor a file of the project. */
function isImported(line: string, before: string): boolean {
  if (!IMPORT_LINE.test(line)) return false;
  return /["'<]$|["'](?!\.)[^"'\s]*\.\w+\/(?:[^"'\s]*\/)?$|^\s*(?:import|from|(?:pub )?use|extern crate|using)\s+$/.test(
    before,
  )
    ? !/^\s*import\s+$/.test(before) || !/\sfrom\s+["']/.test(line)
    : false;
}
