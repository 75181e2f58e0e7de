import { anyOf, type RuleCondition } from "../rule.js";
import { isKnownCommand, isPath, withoutPlaceholders } from "./code-names.js";
import { type Inherited, isConditional, prohibitionIn, withoutAlwaysTrue } from "./lead-ins.js";
import { forbiddenBy } from "./prohibitions.js";
import { scopeOfTitle } from "./scope.js";
import { clausesOf, type Prose, phrase } from "./sentences.js";

/** Words by which a block takes back some of what it forbids: "`any` is fine in tests", "as a last resort". */
const EXCEPTION =
  /\b(?:exceptions?:|exceptions? (?:is|are|for)\b|(?:only|one|sole|single|the) exception|(?:is|are|'s) (?:fine|ok|okay|acceptable|allowed|permitted) (?:in|for|when|if|only|to)|last resort|(?:if|when|where) (?:\w+ ){0,4}(?:needs it|unavoidable|you must))/i;
/** An item that is an instruction of its own, and does not continue a "Never:" above it: "Always run `a`". */
const OWN_DIRECTIVE = phrase("^(?!§).*\\b(?:never|do not|don't|always|must|should|avoid|instead of|prefer)\\b|^no ");
/** Unconditional advice, which a following "not `b`" can continue: "Use `a`", but not "Use `a` when testing". */
const OWN_ADVICE = phrase("^(?:always |only )?(?:use|run|prefer)\\b(?!.* (?:when|if) )|^§$");
/** The part of a clause that names the right way: "use `a`" in "use `a` instead of `b`". */
const RECOMMENDS = phrase(
  "\\b(?:use|run|prefer|with|via|through)\\b(?:(?!\\b(?:not|never|instead of|rather than|over|avoid)\\b).)*|^§(?=,? (?:not|instead of) )",
);
/** An aside that only lists names: "(e.g. `a`, `b`)". */
const LISTS_NAMES = phrase(
  "^(?:e\\.g\\.,? |i\\.e\\.,? |for example,? |like |such as |including )?(§(?:(?:,? or |,? and |, ?| ?/ ?)§)*)(?:,? etc\\.?|, [\\w ,]+)?$",
);
/** Such a list directly after a name, once it is marked with « »: "`make gen` « `protoc` »". */
const EXPLAINS_NAME = new RegExp(phrase("(?<=§(?: \\w+)?) « [^»]*»"), "g");
/** Where one piece of advice ends. The "and" of "go through `a` and `b`" is no such place. */
const NEXT_ADVICE = phrase(",? (?:and|but) (?!§$)|, (?=use|always|run)");
const MAX_ALLOWED = 8;

/** What a block's sentences forbid. `examples` are the commands in the code that follows it. */
export function blockProhibitions(prose: Prose, inherited: Inherited, examples: string[]): RuleCondition[] {
  if (prose.sentences.some((sentence) => EXCEPTION.test(sentence))) return [];
  const sentences = prose.sentences.map((sentence) =>
    clausesOf(withoutAsides(withoutAlwaysTrue(sentence))).filter(Boolean),
  );
  const recommended = sentences
    .flat()
    .slice(inherited.prohibition ? 1 : 0)
    .flatMap((clause) => recommendedBy(clause, prose));
  const allowed = [...recommended.filter(isKnownCommand), ...examples].map(withoutPlaceholders).slice(0, MAX_ALLOWED);
  // "Use `logger.ts`, not `console.log`" cannot mean the logger itself.
  const ownFiles = recommended.filter(isPath);
  return [...forbiddenIn(sentences, prose, inherited, allowed)].map((each) => ({
    ...each,
    ...(each.when.command && { allowed: [...(each.allowed ?? []), ...allowed] }),
    ...(each.contentAs && { when: { ...each.when, except: anyOf(each.when.except, ...ownFiles) } }),
  }));
}

function* forbiddenIn(
  sentences: string[][],
  prose: Prose,
  inherited: Inherited,
  allowed: string[],
): Generator<RuleCondition> {
  let { scope, prohibition } = inherited;
  const earlier: string[] = [];
  for (const clauses of sentences)
    for (const [at, clause] of clauses.entries()) {
      const isLabel = at < clauses.length - 1;
      // What follows a condition in the same block is usually under it. So is what follows "In the `cli` package:".
      if (isConditional(isLabel ? `${clause}:` : clause, prose)) return;
      const words = prohibition && !OWN_DIRECTIVE.test(clause) ? `${prohibition} ${clause}` : clause;
      // "Use `a` — not `b`" is one thought.
      const goesOn = /^(?:not|instead of|rather than) /i.test(words) && OWN_ADVICE.test(earlier.at(-1) ?? "");
      const whole = goesOn ? `use that, ${words}` : words;
      const conditions = forbiddenBy(whole, earlier, { prose, scope, allowed }, clauses.slice(0, at));
      yield* conditions;

      const label = isLabel && conditions.length === 0 ? prohibitionIn(clause, prose) : undefined;
      if (isLabel && earlier.length === 0 && conditions.length === 0)
        scope = { ...scope, ...scopeOfTitle(clause, prose) };
      [prohibition, scope] = [label?.words, { ...scope, ...label?.scope }];
      earlier.push(clause);
    }
}

/** Puts what a sentence has in parentheses into words that the grammar knows, or leaves it out. */
function withoutAsides(sentence: string): string {
  const later: string[] = [];
  const main = sentence.replace(/ ?\(([^()]*)\)/g, (_, aside: string) => {
    const names = LISTS_NAMES.exec(aside)?.[1];
    if (names) return ` « ${names} »`;
    if (/^(?:not|never) [^ ]+(?: or [^ ]+)?$/i.test(aside)) return `, ${aside}`;
    if (/^(?:unless|except|only|if|when|outside|in|for)\b/i.test(aside)) return ` ${aside}`;
    if (/^(?!e\.g|for example).*\b(?:not|never|don't|use|avoid)\b/i.test(aside)) later.push(aside);
    return "";
  });
  // Names in parentheses after a name explain it, and are not more of the list.
  return [main.replace(EXPLAINS_NAME, ""), ...later].join("; ");
}

/** The names that a clause gives as the right way. */
export function recommendedBy(clause: string, prose: Prose): string[] {
  return clause.split(NEXT_ADVICE).flatMap((part) => {
    const found = RECOMMENDS.exec(part);
    return found && !/\b(?:never|not|don't|avoid|no)\b/i.test(part.slice(0, found.index)) ? prose.codeIn(found[0]) : [];
  });
}
