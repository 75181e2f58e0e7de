import { uniqueBy } from "../../runtime/arrays.js";
import { markdownBlocks, type NumberedLine } from "../../text/markdown-blocks.js";
import { sanitize } from "../../text/sanitize.js";
import { type CompiledFile, type CompiledRule, MAX_RULES, type RuleCondition } from "../rule.js";
import { validateWhen } from "../validate-when.js";
import { compileBlock, type FoundRule } from "./compile-block.js";
import { outlineTracker } from "./lead-ins.js";
import { filesAppliedTo, tableReader } from "./markdown.js";
import { readProse } from "./sentences.js";
import { findSharedBlock, parseSharedLine } from "./shared-block.js";

const MAX_BLOCK_LENGTH = 3000;
const MAX_QUOTE_LENGTH = 400;
const MAX_IMPORTS = 20;
/** "Never …", "you must …", "… before committing". If no rule comes of such a line, it is listed as not understood. */
const SOUNDS_LIKE_A_RULE =
  /(?:^|[.:;,—-] |\byou )\W{0,3}(?:never|do not|don['’]t|always|avoid|no) |\b(?:must|instead of|forbidden|prohibited|before (?:commit|push))/i;

/** Another instruction file that this one takes in: "See @docs/style.md". */
const IMPORT = /(?<=(?:^|\s)@)[\w~./-]{1,200}\.md\b/g;

/** Where a file stands: its name, and the folder for which it holds. */
interface Origin {
  name: string;
  folder: string;
}

/** The rules in an instruction file. It makes one only from words whose meaning is plain, and never throws. */
export async function compileInstructions(text: string, origin: Origin): Promise<CompiledFile> {
  const lines = text
    .replace(/^\ufeff/, "")
    .split(/\r\n?|\n/)
    .map((each, at): NumberedLine => ({ line: at + 1, text: each.slice(0, MAX_BLOCK_LENGTH + 1) }));
  const block = findSharedBlock(lines.map((each) => each.text));
  const shared = block ? lines.splice(block.start, block.end - block.start + 1) : [];
  const rules = shared.flatMap(({ line, text: written }) => {
    const rule = parseSharedLine(written);
    return rule ? finishRule({ ...rule, line }, origin, []) : [];
  });
  const compiled: CompiledFile = { rules, unclear: [], imports: [] };

  const inheritedBy = outlineTracker({ scope: {} });
  const textOf = tableReader();
  let appliesTo: string[] | undefined = [];
  for await (const each of markdownBlocks(lines)) {
    if (each.type === "front matter") appliesTo = filesAppliedTo(each.text, origin.name);
    if (each.type === "front matter" || rules.length > MAX_RULES) continue;
    const prose = readProse(each.text.length > MAX_BLOCK_LENGTH ? "" : textOf(each));
    const inherited = inheritedBy(each, prose);
    const found = appliesTo ? compileBlock(each, prose, inherited) : [];
    const made = found.flatMap((rule) => finishRule({ ...rule, isFromProse: true }, origin, appliesTo ?? []));
    rules.push(...uniqueBy(made, ({ when, bare }) => JSON.stringify([when, bare])));
    const isRuleLike =
      SOUNDS_LIKE_A_RULE.test(each.text) || (each.type === "item" && (inherited.prohibition || inherited.gate));
    if (made.length === 0 && isRuleLike && each.type !== "heading" && !/:\W{0,3}$/.test(each.text))
      compiled.unclear.push({ line: each.line, text: quoteForDenial(each.text) });
    if (compiled.imports.length < MAX_IMPORTS)
      compiled.imports.push(...(each.text.replace(/`[^`]*`/g, "").match(IMPORT) ?? []).slice(0, MAX_IMPORTS));
  }
  rules.sort((a, b) => a.line - b.line);
  return compiled;
}

/** A rule that is checked, and narrowed to where its file holds. None if it would stop too much. */
function finishRule(found: FoundRule, { folder }: Origin, appliesTo: string[]): CompiledRule[] {
  const fields = Object.entries(found.when).flatMap(([field, value]) => (value ? [[field, sanitize(value)]] : []));
  const { when } = validateWhen(Object.fromEntries(fields));
  // A file about some source files does not say when its commands are forbidden.
  if (!when || isTooComplex(when) || (appliesTo.length > 0 && (when.command || !when.file))) return [];
  const allowed = found.allowed && { allowed: found.allowed.map(sanitize) };
  const rule = { ...found, when, quote: quoteForDenial(found.quote, when), ...allowed };
  if (appliesTo.length > 0 && when.content)
    when.file = appliesTo.length > 1 ? `{${appliesTo.join(",")}}` : appliesTo[0];
  if (folder === ".") return [rule];

  const below = (path: string): string =>
    path.startsWith(`${folder}/`) ? path : `${folder}/${path.replace(/^\.\//, "")}`;
  if (when.file && !/^[/~]/.test(when.file))
    when.file = below(/\/./.test(when.file) || when.file === "**" ? when.file : `**/${when.file}`);
  else when.folder = when.folder && when.folder !== "." ? below(when.folder) : folder;
  // In a package's file, "the root" may be the package's or the repository's.
  return found.when.folder === "." ? [] : [rule];
}

/** No rule that a person wrote is like this, and a thousand of them would slow every call. */
const isTooComplex = ({ command = "", file = "", folder = "" }: RuleCondition["when"]): boolean =>
  command.split(" ").length > 12 || (file + folder).split(/[*?[]/).length > 16 || (file + folder).split("{").length > 3;

/** A block's words for a denial. Of a long one, the sentences from the one that names what is stopped. */
function quoteForDenial(text: string, when: RuleCondition["when"] = {}): string {
  const plain = sanitize(text.slice(0, MAX_BLOCK_LENGTH)).replace(/(`[^`]*`)|\*\*/g, "$1");
  if (plain.length <= MAX_QUOTE_LENGTH) return plain;
  const named = plain.indexOf(
    (when.unless_after ?? when.content ?? when.command ?? when.file ?? when.tool ?? "").replace(/\($/, ""),
  );
  const start = named < MAX_QUOTE_LENGTH / 2 ? 0 : plain.lastIndexOf(". ", named) + 2;
  const rest = plain.slice(Math.max(start > 1 ? start : 0, named - MAX_QUOTE_LENGTH / 2));
  return rest.length > MAX_QUOTE_LENGTH ? `${rest.slice(0, MAX_QUOTE_LENGTH).replace(/\S*$/, "")}…` : rest;
}
