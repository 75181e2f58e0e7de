import { uniqueBy } from "../../runtime/arrays.js";
import { shortHash } from "../../text/fingerprint.js";
import { type MarkdownBlock, markdownBlocks, type NumberedLine } from "../../text/markdown-blocks.js";
import { sanitize } from "../../text/sanitize.js";
import {
  anyOf,
  type CompiledFile,
  type CompiledRule,
  choicesIn,
  MAX_RULES,
  type RuleCondition,
  type Translation,
  type UnclearLine,
} from "../rule.js";
import { validateWhen } from "../validate-when.js";
import { compileBlock } from "./compile-block.js";
import { doubtAbout } from "./doubts.js";
import { inContext } from "./in-context.js";
import { outlineTracker } from "./lead-ins.js";
import { filesAppliedTo, tableReader } from "./markdown.js";
import { permitsIn } from "./permits.js";
import { readProse } from "./sentences.js";
import { findSharedBlock, parseSharedLine, parseSharedTranslation } from "./shared-block.js";

const MAX_BLOCK_LENGTH = 3000;
const MAX_QUOTE_LENGTH = 400;
const MAX_IMPORTS = 20;
/** Another instruction file that this one takes in: "See @docs/style.md". A space in its name has a backslash. */
const IMPORT = /(?<=(?:^|\s)@)(?:[\p{L}\p{M}\d_~./-]|\\ ){0,200}[\p{L}\p{M}\d]/gu;

/** Where a file stands: its name, and the folder for which it holds. */
interface Origin {
  name: string;
  folder: string;
}

/**
 * The rules in an instruction file: those that the grammar makes of words whose meaning is plain, and those of the
 * `translations` whose lines are still there. It never throws.
 */
export async function compileInstructions(
  text: string,
  origin: Origin,
  translations: readonly Translation[] = [],
): Promise<CompiledFile> {
  const lines = text
    .replace(/^\ufeff/, "")
    .split(/\r\n?|\n/)
    .map((each, at): NumberedLine => ({ line: at + 1, text: each.slice(0, MAX_BLOCK_LENGTH + 1) }));
  const block = findSharedBlock(lines.map((each) => each.text));
  const sharedLines = block ? lines.splice(block.start, block.end - block.start + 1) : [];
  const rules = sharedLines.flatMap(({ line, text: written }) => {
    const rule = parseSharedLine(written);
    return rule ? finishRule({ ...rule, line }, origin, []) : [];
  });
  const shared = sharedLines.flatMap((each) => parseSharedTranslation(each.text) ?? []);
  const compiled: CompiledFile = { rules, shared, unclear: [], imports: [], permits: [], blocks: [] };
  const lessLikely: UnclearLine[] = [];

  const inheritedBy = outlineTracker({ scope: {} });
  const textOf = tableReader();
  let appliesTo: string[] | undefined = [];
  let heading = "";
  for await (const each of markdownBlocks(lines)) {
    if (each.type === "front matter") appliesTo = filesAppliedTo(each.text, origin.name);
    if (each.type === "front matter" || rules.length > MAX_RULES) continue;
    if (each.type === "heading") heading = each.text;
    const prose = readProse(each.text.length > MAX_BLOCK_LENGTH ? "" : textOf(each));
    const inherited = inheritedBy(each, prose);
    const lead = each.type === "item" && (inherited.prohibition || inherited.gate) ? `${inherited.lead} ` : "";
    const words = [lead + each.text, ...each.code].join(" ").replace(/\s+/g, " ");
    const key = shortHash(`${origin.folder} ${words}`);
    compiled.blocks.push([each.line, lastLineOf(each), key]);

    const ofGrammar = compileBlock(each, prose, inherited).flatMap((rule) => inContext(rule, prose, heading));
    const translated = translations
      .filter((translation) => translation.key === key)
      .map((translation) => ({ translation, when: translation.when, line: each.line, quote: words }));
    const made = [...ofGrammar, ...translated].flatMap((rule) =>
      appliesTo ? finishRule({ ...rule, isFromProse: true }, origin, appliesTo) : [],
    );
    const identityOf = ({ when, bare, writes, translation }: CompiledRule): string =>
      JSON.stringify([when, bare, writes, translation?.key]);
    rules.push(...uniqueBy(made, identityOf));

    const doubt = made.some((rule) => rule.translation) ? undefined : doubtAbout(each, prose, made, lead !== "");
    if (doubt)
      (doubt === "likely" ? compiled.unclear : lessLikely).push({ line: each.line, text: quoteForDenial(words) });
    if (appliesTo?.length === 0 && !inherited.isConditional && !lead)
      compiled.permits.push(...permitsIn(prose).map((when) => ({ ...when, folder: origin.folder })));
    if (compiled.imports.length < MAX_IMPORTS)
      compiled.imports.push(...(each.text.replace(/`[^`]*`/g, "").match(IMPORT) ?? []).slice(0, MAX_IMPORTS));
  }
  rules.sort((a, b) => a.line - b.line);
  return {
    ...compiled,
    unclear: [...compiled.unclear, ...lessLikely],
    imports: compiled.imports.map((path) => path.replaceAll("\\ ", " ")),
    permits: uniqueBy(compiled.permits, (when) => JSON.stringify(when)).slice(0, MAX_RULES),
  };
}

function lastLineOf({ line, written, code, codeLines }: MarkdownBlock): number {
  const [start, piece] = [codeLines.at(-1), code.at(-1) ?? ""];
  return start === undefined ? line + written.text.length - 1 : start + piece.split("\n").length;
}

/** A rule that is checked, and narrowed to where its file holds. None if it would stop too much. */
function finishRule(found: CompiledRule, { folder }: Origin, appliesTo: string[]): CompiledRule[] {
  const fields = Object.entries(found.when).flatMap(([field, value]) => (value ? [[field, sanitize(value)]] : []));
  const { when } = validateWhen(Object.fromEntries(fields));
  // A file about some source files does not say when its commands are forbidden.
  if (!when || isTooComplex(when) || (appliesTo.length > 0 && !when.at && (when.command || !when.file))) return [];
  const allowed = found.allowed && { allowed: found.allowed.map(sanitize) };
  const rule = { ...found, when, quote: quoteForDenial(found.quote, when), ...allowed };
  if (appliesTo.length > 0 && (when.content || when.at)) when.file = anyOf(...appliesTo);
  if (folder === ".") return [rule];

  const below = (path: string): string =>
    path.startsWith(`${folder}/`) ? path : `${folder}/${path.replace(/^\.\//, "")}`;
  // A path with a folder in it starts at the file's own folder. Anything else fits at any depth, or is a command.
  const fromTop = (each: string): string => (/^[^ ]+\/[^ ]+$/.test(each) ? (anyOf(each, below(each)) ?? each) : each);
  if (when.except) when.except = anyOf(...choicesIn(when.except).map(fromTop));
  if (when.file && !/^[/~]/.test(when.file))
    when.file = below(/\/./.test(when.file) || when.file === "**" ? when.file : `**/${when.file}`);
  else when.folder = when.folder && ![".", folder].includes(when.folder) ? below(when.folder) : folder;
  // In a package's file, "the root" may be the package's or the repository's.
  return found.when.folder === "." ? [] : [rule];
}

/** No rule that a person wrote is like this, and a thousand of them would slow every call. */
const isTooComplex = ({ command = "", file = "", folder = "" }: RuleCondition["when"]): boolean =>
  choicesIn(command).length > 12 ||
  choicesIn(command).some((each) => each.split(" ").length > 12) ||
  (file + folder).split(/[*?[]/).length > 16 ||
  (file + folder).split("{").length > 3;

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
