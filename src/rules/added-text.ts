import type { FileWrite } from "../calls/parsed-call.js";
import type { RuleCondition } from "./rule.js";

const NOT_CODE = /\.(?:mdx?|mdc|rst|txt|adoc|log|lock|snap|csv|jsonl?|patch|diff)$|(?:^|\/)\.\w+rules$/i;
/** Text that belongs in a comment, or in a string. */
const IN_ANY_PLACE = /^(?:#|\/[/*]|@ts-|<!--)|disable|ignore|noqa|nolint|TODO|FIXME|^[^\w\s]$|:\/\//;
/** A line that imports, in any common language: `import a from "b"`, `use b::c;`, `#include <b>`. */
const IMPORT_LINE =
  /^\s*(?:import|from|(?:pub )?use|extern crate|require|#\s*include|using|\} from|export .* from)\b|\b(?:require|import)\(|^\s*(?:\w+ )?"[^"]+"$/;
/** What comes just before the module's name in such a line: an opening quote, or `import ` or `from `. */
const BEFORE_MODULE =
  /["'<]$|["'](?!\.)[^"'\s]*\.\w+\/(?:[^"'\s]*\/)?$|^\s*(?:import|from|(?:pub )?use|extern crate|using)\s+$/;
const MAX_LINE_LENGTH = 500;

/** Whether a write brings in a rule's text. Text that was there before, as an edit or `current` shows, is not added. */
export function addsText(rule: RuleCondition, write: FileWrite, current: () => string): boolean {
  const text = (rule.when.content ?? "").replace(/(?<=[\w.])\*$/, rule.contentAs ? "" : "*");
  if (!write.added.includes(text)) return false;
  if (rule.contentAs && text.length > 1 && NOT_CODE.test(write.path)) return false;
  // Rust keeps its tests in the files that they test.
  if (rule.when.except?.includes("test") && /#\[(?:cfg\(|tokio::)?test/.test(write.added)) return false;
  const added = occurrences(rule, text, write.added);
  return added > 0 && added > occurrences(rule, text, write.removed || (write.command ? "" : current()));
}

function occurrences({ contentAs, when }: RuleCondition, text: string, source: string): number {
  if (!contentAs) return source.split(text).length - 1;
  const mayGoOn = when.content !== text;
  // A name with hyphens is a package or a style's class, and so stands in a string.
  const isInAnyPlace = IN_ANY_PLACE.test(text) || /^[a-z]+(?:-[a-z\d]+)+$/.test(text);
  const counts = (line: string, at: number): boolean =>
    contentAs === "import"
      ? isImported(line, line.slice(0, at))
      : isInAnyPlace || isCode(line.slice(0, at)) || isImported(line, line.slice(0, at));
  const lines = source.split("\n").filter((line) => line.length <= MAX_LINE_LENGTH && line.includes(text));
  return lines.filter((line) => wholeWordsIn(line, text, mayGoOn).some((at) => counts(line, at))).length;
}

/** The places of a text in a line. `log.Printf` is not in `slog.Printf`, nor the package `react` in `react-dom`. */
function wholeWordsIn(line: string, text: string, mayGoOn: boolean): number[] {
  const edge = /^[\w@/-]+$/.test(text) ? /[\w-]/ : /\w/;
  const places: number[] = [];
  for (let at = line.indexOf(text); at >= 0; at = line.indexOf(text, at + 1)) {
    const [before = " ", after = " "] = [line[at - 1], line[at + text.length]];
    // `parser.eval(` is not `eval(`, but `window.alert(` is `alert(`.
    const isMethod = before === "." && /^[a-z]+[( ]$/.test(text) && !line.endsWith("window.", at);
    const isPartOfName = /^\w/.test(text) && (edge.test(before) || isMethod);
    if (!isPartOfName && (mayGoOn || !/\w$/.test(text) || !edge.test(after))) places.push(at);
  }
  return places;
}

/** Whether what follows the start of a line is neither in a comment nor in a string. */
function isCode(before: string): boolean {
  const outsideStrings = before.replace(/"[^"]*"|'[^']*'|`[^`]*`/g, "");
  return !/["`]|(?:^|[\s(=,[])'(?!\w+[ ,>])|\/\/|\/\*|(?:^|\s)#\s|^\s*(?:\*|--)\s/.test(outsideStrings);
}

/** The name is the module, and not something that is taken from one, nor a file of the project. */
function isImported(line: string, before: string): boolean {
  const isDefaultImport = /^\s*import\s+$/.test(before) && /\sfrom\s+["']/.test(line);
  return IMPORT_LINE.test(line) && BEFORE_MODULE.test(before) && !isDefaultImport;
}
