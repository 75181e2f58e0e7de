import { parseCommands } from "../calls/command-pattern.js";
import { textOf } from "../calls/invocation.js";
import type { ParsedCall } from "../calls/parsed-call.js";
import { isInRepository } from "../calls/paths.js";
import { isPlumbing } from "../calls/programs.js";
import { RUNNER } from "../calls/spellings.js";
import type { When } from "../schemas/vocabulary.js";
import type { Checkout } from "./checkout.js";
import { compileInstructions } from "./files/compile.js";
import { allCodeIn, readProse } from "./files/sentences.js";
import { matchRule } from "./match-rule.js";
import { COSMETIC } from "./passed-commands.js";
import { anyOf, type RuleCondition } from "./rule.js";
import { validateWhen } from "./validate-when.js";

/** What people say before they come to the point. */
const OPENING =
  /^(?:(?:no+|nope|stop|please|hey|from now on|going forward|remember)\b\W*)+(?=never|do|always|use|we\b)/i;
/** Words by which a prohibition holds only sometimes. */
const CONDITION = /\b(?:if|when|while|unless|until|except|but|without|before|after|again|now|twice|only)\b/i;
/** Words that point at the rejected call, and do not name it: "don't run the whole suite", "never edit this by hand". */
const POINTS_AT_COMMAND =
  /^(?:(?:never|don['’]?t ever) (?:run|do) (?:th(?:is|at|e)|it|all)|(?:do not|don['’]?t) run (?:the (?:whole|entire|full)|all))\b/i;
const POINTS_AT_FILE =
  /^never (?:edit|touch|change|modify) (?:this|that|it)(?: file)?(?: by hand| directly| manually)?\W*$/i;

/** The rule that the statements of a rejection make, as a line of a file would. It must stop the rejected call. */
export async function ruleOfRejection(
  statements: string[],
  call: ParsedCall,
  checkout: Checkout,
): Promise<When | undefined> {
  const sentences = statements.map((sentence) => sentence.trim().replace(OPENING, ""));
  // In "never commit on main, make a branch first", what follows the comma is advice.
  const openings = sentences.map((sentence) =>
    /^never /i.test(sentence) && !CONDITION.test(sentence) ? sentence.replace(/, .*/, ".") : sentence,
  );
  const stopsCall = ({ branch, ...when }: When): boolean =>
    matchRule({ when: checkout.onDisk ? { ...when, branch } : when }, call, checkout) !== undefined;

  for (const text of new Set([sentences.join(" "), openings.join(" ")])) {
    const { rules } = await compileInstructions(text, { name: "", folder: "." });
    const whens = rules.flatMap(asWhen);
    const matching = whens.find(stopsCall);
    if (!matching) continue;
    // A lesson takes one `when`, so the commands that are forbidden on the same terms become its choices.
    const termsOf = (when: When): string => JSON.stringify({ ...when, command: undefined });
    const alike = whens.filter((when) => termsOf(when) === termsOf(matching));
    return validateWhen({ ...matching, command: anyOf(...alike.map(({ command }) => command)) ?? null }).when;
  }
  return openings.flatMap((sentence) => ruleAboutCall(sentence, call) ?? []).find(stopsCall);
}

/** None for a rule that a `when` alone would make wider. */
function asWhen({ when, allowed = [], bare, writes, contentAs, afterWriting }: RuleCondition): When[] {
  if (writes === "creating" || writes === "deleting" || contentAs === "import" || afterWriting) return [];
  const { command = "" } = when;
  // Only a special case of the forbidden command, or a runner before it, needs to be let off.
  const isSpecialCase = (text: string): boolean =>
    text.startsWith(`${command} `) ||
    parseCommands(text).some(({ head, program }) => RUNNER.test(head) && !command.startsWith(program));
  const except = anyOf(when.except, ...(bare ? [`${command} *`] : allowed.filter(isSpecialCase)));
  return [except ? { ...when, except } : when];
}

/** For words that only point at the call: its one file, or its one command with no further arguments. */
function ruleAboutCall(sentence: string, { commands, writes }: ParsedCall): When | undefined {
  const prose = readProse(sentence);
  if (CONDITION.test(sentence) || allCodeIn(prose).length > 0) return undefined;
  const [write] = writes;
  if (POINTS_AT_FILE.test(sentence) && write && writes.length === 1 && isInRepository(write.path))
    return validateWhen({ file: `./${write.path}` }).when;
  const [only, ...others] = commands.filter((each) => !isPlumbing(each));
  if (!POINTS_AT_COMMAND.test(sentence) || !only || others.length > 0) return undefined;
  const command = textOf(only.words.filter(({ value }) => !COSMETIC.test(value)));
  return validateWhen({ command, except: `${command} *` }).when;
}
