import type { Block } from "../../../text/markdown-blocks.js";
import type { Condition } from "../rule.js";
import { prohibitionsOf } from "./block-prohibitions.js";
import { conditionsFor } from "./conditions.js";
import { type Inherited, isConditional, passedOnBy, withoutIdleCondition } from "./lead-ins.js";
import { type CodeLine, commandLinesOf, condemns, describedPathsOf } from "./markdown.js";
import { checksIn, gated, gateIn, isSoft } from "./prerequisites.js";
import { type Prose, readProse } from "./sentences.js";

/** A condition, with the line and the words that it comes from. */
export type Found = Condition & { line: number; quote: string };

const placed = (conditions: Condition[], line: number, quote: string): Found[] =>
  conditions.map((condition) => ({ ...condition, line, quote }));

/** The rules in one block and in the code that follows it. */
export function compileBlock(block: Block, prose: Prose, inherited: Inherited): Found[] {
  if (inherited.isConditional) return [];
  const own = passedOnBy(block, prose, inherited);
  const code = own.isConditional ? [] : commandLinesOf(block);
  const examples = code.flat().flatMap(({ command, comment }) => (condemns(comment) || own.prohibition ? [] : command));
  const prohibition = block.type === "item" ? inherited.prohibition : undefined;
  const inWords = [
    ...prohibitionsOf(prose, { ...inherited, prohibition }, examples),
    ...prerequisitesOf(block, prose, inherited),
  ];
  return [
    ...placed(inWords, block.line, prohibition || inherited.gate ? `${inherited.lead} ${block.text}` : block.text),
    ...code.flatMap((lines, at) => rulesOfCode(block, lines, at === 0 ? own : { scope: own.scope }, examples)),
    ...describedPathsOf(block).flatMap(({ path, comment, line, text }) => {
      const conditions = prohibitionsOf(readProse(`\`${path}\`: ${comment}`), { scope: {} }, []);
      const aboutPath = conditions.filter(({ when }) => when.file?.endsWith(path));
      return placed(aboutPath, line, text);
    }),
  ];
}

function prerequisitesOf(block: Block, prose: Prose, { gate: outer, scope }: Inherited): Condition[] {
  const { sentences } = prose;
  const [first = ""] = sentences;
  if (outer && (block.type === "item" || /^(?:always )?run\b/i.test(first)) && !gateIn(first, prose)) {
    const isRequired = !isSoft(first) && !/\b(?:never|not|don't|avoid)\b|^(?:for|after)\b/i.test(first);
    return isRequired ? gated(outer, checksIn(first, prose), scope.folder) : [];
  }
  return sentences.flatMap((sentence, at) => {
    if (sentences.slice(0, at + 1).some((each) => isConditional(each, prose))) return [];
    const gate = gateIn(withoutIdleCondition(sentence), prose);
    if (!gate) return [];
    const checks = checksIn(gate.rest, prose);
    const next = sentences[at + 1] ?? "";
    const namesCommand = checks.length === 0 && /\bcommand is\b|^(?:run|use)\b/i.test(next);
    return gated(gate, namesCommand ? checksIn(next, prose) : checks, scope.folder);
  });
}

/** The rules in one piece of fenced code: commands marked as wrong, required checks, and what comments say. */
function rulesOfCode(block: Block, lines: CodeLine[], inherited: Inherited, examples: string[]): Found[] {
  const { gate, prohibition, scope, lead } = inherited;
  const leadsIn = block.type === "heading" || /:\W{0,3}$/.test(block.text);
  // "# Lint (only new issues)" describes its command. "# Lint (if you changed Go)" makes it optional.
  const required = lines.filter(({ comment }) => !isSoft(comment.replace(/\((?!if|when|optional).*?\)/gi, "")));
  const hasChoice = lines.some(({ comment }) => /^or\b|alternativ|individual/i.test(comment));
  const commands = required.map(({ command }) => command);
  const isGated = gate && leadsIn && !hasChoice && gated(gate, commands, undefined).length > 0;
  return lines.flatMap((each) => {
    const { line, command, comment, text } = each;
    if (condemns(comment) || (prohibition && leadsIn && !/✅|✓|good|correct|instead|right/iu.test(comment))) {
      // The same command may be shown as right in another folder, or after another step.
      const conditions = examples.includes(command) ? [] : conditionsFor("run", command, scope);
      const withAllowed = conditions.map((found) => ({ ...found, allowed: examples.slice(0, 8) }));
      return placed(withAllowed, line, `${block.text} ${text}`);
    }
    if (isGated && required.includes(each))
      return placed(gated(gate, [command], scope.folder), line, `${lead} ${text}`);
    const ofGroup =
      each.above === comment || isSoft(comment) ? [] : rulesOfComment({ ...each, comment: each.above }, { scope });
    return [
      ...placed(rulesOfComment(each, { scope }), line, text),
      ...placed(ofGroup, line, `# ${each.above}: ${text}`),
    ];
  });
}

/** A comment reads as if it went on from its command: "use `bun install` (not pnpm)". */
function rulesOfComment({ command, comment }: CodeLine, inherited: Inherited): Condition[] {
  if (comment === "") return [];
  const said = readProse(`Use \`${command}\`: ${comment.replace(/^[^()]*\(((?:not|never) .*)\)$/i, "$1")}`);
  const gate = /\b(?:required|must|always|run)\b/i.test(comment) && gateIn(said.sentences[0] ?? "", said);
  return [...prohibitionsOf(said, inherited, []), ...(gate ? gated(gate, [command], inherited.scope.folder) : [])];
}
