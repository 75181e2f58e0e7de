import type { MarkdownBlock } from "../../text/markdown-blocks.js";
import type { CompiledRule, RuleCondition } from "../rule.js";
import { blockProhibitions } from "./block-prohibitions.js";
import { conditionsFor } from "./conditions.js";
import { type Inherited, inheritedFrom, isConditional, withoutAlwaysTrue } from "./lead-ins.js";
import { type CodeLine, commandLinesOf, describedPathsOf, marksAsWrong } from "./markdown.js";
import { checksIn, gateConditions, gateIn, isOptional } from "./prerequisites.js";
import { type Prose, readProse } from "./sentences.js";

const withSource = (conditions: RuleCondition[], line: number, quote: string): CompiledRule[] =>
  conditions.map((condition) => ({ ...condition, line, quote }));

/** The rules in one block and in the code that follows it. */
export function compileBlock(block: MarkdownBlock, prose: Prose, inherited: Inherited): CompiledRule[] {
  if (inherited.isConditional) return [];
  const own = inheritedFrom(block, prose, inherited);
  const code = own.isConditional ? [] : commandLinesOf(block);
  const examples = code
    .flat()
    .flatMap(({ command, comment }) => (marksAsWrong(comment) || own.prohibition ? [] : command));
  const prohibition = block.type === "item" ? inherited.prohibition : undefined;
  const inWords = [
    ...blockProhibitions(prose, { ...inherited, prohibition }, examples),
    ...prerequisitesOf(block, prose, inherited),
  ];
  return [
    ...withSource(inWords, block.line, prohibition || inherited.gate ? `${inherited.lead} ${block.text}` : block.text),
    ...code.flatMap((lines, at) => rulesOfCode(block, lines, at === 0 ? own : { scope: own.scope }, examples)),
    ...describedPathsOf(block).flatMap(({ path, comment, line, text }) => {
      const conditions = blockProhibitions(readProse(`\`${path}\`: ${comment}`), { scope: {} }, []);
      const aboutPath = conditions.filter(({ when }) => when.file?.endsWith(path));
      return withSource(aboutPath, line, text);
    }),
  ];
}

function prerequisitesOf(block: MarkdownBlock, prose: Prose, { gate: outer, scope }: Inherited): RuleCondition[] {
  const { sentences } = prose;
  const [first = ""] = sentences;
  if (outer && (block.type === "item" || /^(?:always )?run\b/i.test(first)) && !gateIn(first, prose)) {
    const isRequired = !isOptional(first) && !/\b(?:never|not|don't|avoid)\b|^(?:for|after)\b/i.test(first);
    return isRequired ? gateConditions(outer, checksIn(first, prose), scope.folder) : [];
  }
  return sentences.flatMap((sentence, at) => {
    if (sentences.slice(0, at + 1).some((each) => isConditional(each, prose))) return [];
    const gate = gateIn(withoutAlwaysTrue(sentence), prose);
    if (!gate) return [];
    const checks = checksIn(gate.rest, prose);
    const next = sentences[at + 1] ?? "";
    const namesCommand = checks.length === 0 && /\bcommand is\b|^(?:run|use)\b/i.test(next);
    return gateConditions(gate, namesCommand ? checksIn(next, prose) : checks, scope.folder);
  });
}

/** The rules in one piece of fenced code: commands marked as wrong, required checks, and what comments say. */
function rulesOfCode(
  block: MarkdownBlock,
  lines: CodeLine[],
  inherited: Inherited,
  examples: string[],
): CompiledRule[] {
  const { gate, prohibition, scope, lead } = inherited;
  const leadsIn = block.type === "heading" || /:\W{0,3}$/.test(block.text);
  // "# Lint (only new issues)" describes its command. "# Lint (if you changed Go)" makes it optional.
  const required = lines.filter(({ comment }) => !isOptional(comment.replace(/\((?!if|when|optional).*?\)/gi, "")));
  const hasChoice = lines.some(({ comment }) => /^or\b|alternativ|individual/i.test(comment));
  const commands = required.map(({ command }) => command);
  const isGated = gate && leadsIn && !hasChoice && gateConditions(gate, commands, undefined).length > 0;
  return lines.flatMap((each) => {
    const { line, command, comment, text } = each;
    if (marksAsWrong(comment) || (prohibition && leadsIn && !/✅|✓|good|correct|instead|right/iu.test(comment))) {
      // The same command may be shown as right in another folder, or after another step.
      const conditions = examples.includes(command) ? [] : conditionsFor("run", command, scope);
      const withAllowed = conditions.map((found) => ({ ...found, allowed: examples.slice(0, 8) }));
      return withSource(withAllowed, line, `${block.text} ${text}`);
    }
    if (isGated && required.includes(each))
      return withSource(gateConditions(gate, [command], scope.folder), line, `${lead} ${text}`);
    const ofGroup =
      each.above === comment || isOptional(comment) ? [] : rulesOfComment({ ...each, comment: each.above }, { scope });
    return [
      ...withSource(rulesOfComment(each, { scope }), line, text),
      ...withSource(ofGroup, line, `# ${each.above}: ${text}`),
    ];
  });
}

/** A comment reads as if it went on from its command: "use `bun install` (not pnpm)". */
function rulesOfComment({ command, comment }: CodeLine, inherited: Inherited): RuleCondition[] {
  if (comment === "") return [];
  const said = readProse(`Use \`${command}\`: ${comment.replace(/^[^()]*\(((?:not|never) .*)\)$/i, "$1")}`);
  const gate = /\b(?:required|must|always|run)\b/i.test(comment) && gateIn(said.sentences[0] ?? "", said);
  return [
    ...blockProhibitions(said, inherited, []),
    ...(gate ? gateConditions(gate, [command], inherited.scope.folder) : []),
  ];
}
