import type { Block } from "../../../text/markdown-blocks.js";
import type { Condition } from "../rule.js";
import { type CodeLine, commandLinesOf, condemns } from "./code-blocks.js";
import { conditionsFor, isKnownCommand, isPath, withoutPlaceholders } from "./conditions.js";
import { type Inherited, isConditional, passedOnBy, prohibitionIn, withoutIdleCondition } from "./lead-ins.js";
import { checksIn, gated, gateIn, isSoft } from "./prerequisites.js";
import { forbiddenBy } from "./prohibitions.js";
import { scopeOfTitle } from "./scope.js";
import { clausesOf, type Prose, phrase, readProse } from "./sentences.js";

/** A condition, with the line and the words that it comes from. */
export type Found = Condition & { line: number; quote: string };

/** Words by which a block takes back some of what it forbids. */
const EXCEPTION =
  /\b(?:exceptions?:|exceptions? (?:is|are|for)\b|(?:only|one|sole|single|the) exception|(?:is|are|'s) (?:fine|ok|okay|acceptable|allowed|permitted) (?:in|for|when|if|only|to)|last resort)/i;
const OWN_DIRECTIVE = /\b(?:never|do not|don't|always|must|should|avoid|instead of|prefer)\b|^no /i;
const RECOMMENDS = phrase(
  "\\b(?:use|run|prefer|with|via|through)\\b(?:(?!\\b(?:not|never|instead of|rather than|over|avoid)\\b).)*",
);
const NEGATED = /\b(?:never|not|don't|avoid|no)\b/i;

/** The rules in one block and in the code that follows it. */
export function compileBlock(block: Block, prose: Prose, inherited: Inherited): Found[] {
  if (inherited.isConditional) return [];
  const code = commandLinesOf(block);
  const own = passedOnBy(block, prose, inherited);
  const examples = code
    .flat()
    .filter(({ comment }) => !condemns(comment) && !own.prohibition)
    .map(({ command }) => command);
  const here = (conditions: Condition[]): Found[] =>
    conditions.map((each) => ({ ...each, line: block.line, quote: block.text }));
  const leadIn = block.type === "item" ? inherited.prohibition : undefined;
  return [
    ...here(prohibitionsOf(prose, { ...inherited, prohibition: leadIn }, examples)),
    ...here(prerequisitesOf(block, prose, inherited)),
    ...(own.isConditional
      ? []
      : code.flatMap((lines, at) => rulesOfCode(block, lines, at === 0 ? own : { scope: own.scope }, examples))),
  ];
}

function prohibitionsOf(prose: Prose, inherited: Inherited, examples: string[]): Condition[] {
  if (prose.sentences.some((sentence) => EXCEPTION.test(sentence))) return [];
  const sentences = prose.sentences.map((sentence) => withoutAsides(withoutIdleCondition(sentence)));
  const named = sentences
    .flatMap((sentence, at) => (at === 0 && inherited.prohibition ? clausesOf(sentence).slice(1) : clausesOf(sentence)))
    .flatMap((clause) => recommendedBy(clause, prose));
  const allowed = [...named.filter(isKnownCommand), ...examples].map(withoutPlaceholders).slice(0, 8);
  let { scope, prohibition } = inherited;

  const found: Condition[] = [];
  const earlier: string[] = [];
  for (const sentence of sentences) {
    // What follows a condition in the same block is usually under it.
    if (isConditional(sentence, prose)) break;
    const clauses = clausesOf(sentence).filter(Boolean);
    for (const [at, clause] of clauses.entries()) {
      // A label such as "In the `cli` package:" narrows what follows it.
      if (isConditional(at < clauses.length - 1 ? `${clause}:` : clause, prose))
        return withRightWay(found, allowed, named);
      const label = at < clauses.length - 1 ? prohibitionIn(clause) : undefined;
      const words = prohibition && !OWN_DIRECTIVE.test(clause) ? `${prohibition} ${clause}` : clause;
      // "Use `a` — not `b`" is one thought.
      const joined = /^(?:not|instead of|rather than) /i.test(words) ? `use that, ${words}` : words;
      const conditions =
        joined !== words && !OWN_ADVICE.test(earlier.at(-1) ?? "")
          ? []
          : forbiddenBy(joined, earlier, { prose, scope, allowed }, clauses.slice(0, at));
      found.push(...conditions);
      if (earlier.length === 0 && clauses.length > 1 && conditions.length === 0)
        scope = { ...scope, ...scopeOfTitle(clause, prose) };
      prohibition = conditions.length === 0 ? label : undefined;
      earlier.push(clause);
    }
  }
  return withRightWay(found, allowed, named);
}

/** What a block recommends never breaks its rules. */
function withRightWay(found: Condition[], allowed: string[], named: string[]): Condition[] {
  // "Use `logger.ts`, not `console.log`" cannot mean the logger itself.
  const ownFiles = named.filter(isPath);
  return found.map((each) => ({
    ...each,
    ...(each.when.command && { allowed: [...(each.allowed ?? []), ...allowed] }),
    ...(each.contentAs && ownFiles.length > 0 && { exceptFiles: [...(each.exceptFiles ?? []), ...ownFiles] }),
  }));
}

const OWN_ADVICE = phrase("^(?:always |only )?(?:use|run|prefer)\\b(?!.* (?:when|if) )|^§$");
const ONLY_NAMES = phrase(
  "^(?:e\\.g\\.,? |i\\.e\\.,? |like |such as |including )?(§(?:(?:,? or |,? and |, ?| ?/ ?)§)*)(?:,? etc\\.?)?$",
);

/** Puts what a sentence has in parentheses into words that the grammar knows, or leaves it out. */
function withoutAsides(sentence: string): string {
  const later: string[] = [];
  const main = sentence.replace(/ ?\(([^()]*)\)/g, (_, aside: string) => {
    const names = ONLY_NAMES.exec(aside)?.[1];
    if (names) return ` « ${names} »`;
    if (/^(?:not|never) [^ ]+$|^(?:unless|except|only|if|when|outside|in|for)\b/i.test(aside))
      return `${/^n/i.test(aside) ? "," : ""} ${aside}`;
    if (/\b(?:not|never|don't|use)\b/i.test(aside)) later.push(aside);
    return "";
  });
  // Names in parentheses after a name explain it, and are not more of the list.
  return [main.replace(new RegExp(phrase("(?<=§(?: \\w+)?) « [^»]*»"), "g"), ""), ...later].join("; ");
}

function recommendedBy(clause: string, prose: Prose): string[] {
  return clause.split(/,? (?:and|but) |, (?=use|always|run)/i).flatMap((part) => {
    const found = RECOMMENDS.exec(part);
    return found && !NEGATED.test(part.slice(0, found.index)) ? prose.codeIn(found[0]) : [];
  });
}

function prerequisitesOf(block: Block, prose: Prose, { gate: outer, scope }: Inherited): Condition[] {
  const { sentences } = prose;
  const [first = ""] = sentences;
  const isListed = block.type === "item" || /^(?:always )?run\b/i.test(first);
  if (outer && isListed && !gateIn(first, prose))
    return isSoft(first) || NEGATED.test(first) || /^(?:for|after)\b/i.test(first)
      ? []
      : gated(outer, checksIn(first, prose), scope.folder);
  return sentences.flatMap((sentence, at) => {
    const gate = sentences.slice(0, at + 1).some((each) => isConditional(each, prose))
      ? undefined
      : gateIn(withoutIdleCondition(sentence), prose);
    if (!gate) return [];
    const checks = checksIn(gate.rest, prose);
    const next = sentences[at + 1] ?? "";
    const namesCommand = checks.length === 0 && /\bcommand is\b|^(?:run|use)\b/i.test(next);
    return gated(gate, namesCommand ? checksIn(next, prose) : checks, scope.folder);
  });
}

function rulesOfCode(
  block: Block,
  lines: CodeLine[],
  { gate, prohibition, scope }: Inherited,
  examples: string[],
): Found[] {
  const leadsIn = block.type === "heading" || /:\W{0,3}$/.test(block.text);
  const needed = lines.filter(
    ({ comment }) =>
      !isSoft(comment.replace(/\(.*?\)/g, (aside) => (/^\((?:if|when|optional)/i.test(aside) ? aside : ""))),
  );
  const hasChoice = lines.some(({ comment }) => /^or\b|alternativ|individual/i.test(comment));
  const isGated =
    gate &&
    leadsIn &&
    !hasChoice &&
    gated(
      gate,
      needed.map(({ command }) => command),
      undefined,
    ).length > 0;
  return lines.flatMap((each) => {
    const { line, command, comment, text } = each;
    const underLeadIn = (conditions: Condition[]): Found[] =>
      conditions.map((found) => ({ ...found, line, quote: `${block.text} ${text}` }));
    if (condemns(comment) || (prohibition && leadsIn && !/✅|✓|good|correct|instead|right/iu.test(comment)))
      // The same command may be shown as right in another folder, or after another step.
      return examples.includes(command)
        ? []
        : underLeadIn(
            conditionsFor("run", command, scope).map((found) => ({ ...found, allowed: examples.slice(0, 8) })),
          );
    if (isGated && needed.includes(each)) return underLeadIn(gated(gate, [command], scope.folder));

    // A comment reads as if it went on from its command: "`bun install` (not pnpm)".
    const said = readProse(
      `Use \`${command}\`: ${comment.replace(/^[^()]*\((?=not |never )/i, "(")}`.replace(/: \((.*)\)$/, "; $1"),
    );
    const ownGate = /\b(?:required|must|always|run)\b/i.test(comment)
      ? gateIn(said.sentences[0]?.replace(/[()]/g, "") ?? "", said)
      : undefined;
    const conditions = [
      ...prohibitionsOf(said, { scope }, []),
      ...(ownGate ? gated(ownGate, [command], scope.folder) : []),
    ];
    return conditions.map((found) => ({ ...found, line, quote: text }));
  });
}
