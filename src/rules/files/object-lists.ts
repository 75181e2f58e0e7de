import type { RuleCondition } from "../rule.js";
import { isKnownCommand } from "./code-names.js";
import { conditionsFor, type Verb } from "./conditions.js";
import { COMMIT_TRAILER } from "./known-names.js";
import { type RuleScope, scopeOf } from "./scope.js";
import { type Prose, phrase } from "./sentences.js";

// What follows a verb: "bare `a`, `b` or the `c` command in tests".

/** Words before a name that do not narrow it. "Unnecessary `clone()`" does, and takes judgement. */
const ADJECTIVES =
  "the|an?|any|all|both|bare|raw|plain|naked|global|system|direct|manual|new|legacy|deprecated|old|unseeded|native|built-in|standard|stdlib|typescript|python|rust|go|explicit|stray|(?:auto-?)?generated|vendored|compiled|golden|root|upstream|claude code's|claude's|dynamic|inline|debug|leftover|local|repo's|shell|git|actual|project's|tracked|committed|checked-in";
/** Words that make a name the place of what is forbidden: "files under `dist/`". */
const CONTAINED =
  "(?:(?:files?|code|anything|contents?|output|sources?|artifacts?) )?(?:directly )?(?:in|under|inside|within|of|from|named|matching|called|with) ";
/** Nouns after a name that only say what it is: "the `--force` flag". */
const NOUNS =
  "files?|director(?:y|ies)|dirs?|folders?|commands?|cli|tools?|flags?|options?|arguments?|packages?|library|crates?|modules?|calls?|statements?|comments?|blocks?|code|types?|casts?|keyword|macros?|functions?|methods?|lines?|trailers?|footers?|signatures?|directives?|annotations?|suppressions?|clauses?|syntax|paths?|scripts?|imports?|assertions?|attributes?|usage|patterns?|apis?|class(?:es)?|helpers?|binary|runner|tags?|elements?|hooks?|contents?|output|artifacts?|dependency|debugging|values?|tree|decorators?";
/** One item of a list, in its five groups: "any | files in | `dist/` | folder | by hand". */
const LIST_ITEM = phrase(
  `^((?:(?:${ADJECTIVES}) ){0,4})(${CONTAINED}(?:the )?)?(§(?: ?/ ?§)*)((?: (?:${NOUNS})\\b){0,2})(.*)$`,
);
/** "Destructive commands such as `a`" and "generated files (`a`, `b`)" name their examples. */
const EXAMPLES = phrase("^(?:[\\w/-]+,? ){1,6}?(?:like|such as|including|directly (?:with|via)|e\\.g\\.,?|«) (?=§)");
/** Words before "such as" that make the examples hold only sometimes: "unnecessary calls such as `clone()`". */
const NARROWED = /\b(?:for|in|to|with|without|when|on|from|unnecessary|excessive|large|other|existing|that)\b/i;
const SEPARATOR = /,? (?:or|and|nor|and\/or) |, /i;
/** A phrase that begins with one of these is about the whole list: "`a` or `b` in tests". */
const QUALIFIER_WORDS =
  "in|on|for|to|with|without|when|while|if|unless|until|before|after|against|from|at|as|inside|outside|during|except|just|only|that|where|here|there|more|between|via|by|\\w+ly";
const IS_QUALIFIER = phrase(`^[, ]*(?:${QUALIFIER_WORDS})\\b`);
const QUALIFIER_IN = phrase(`(?:^| )(?:${QUALIFIER_WORDS})\\b.*`);
/** "… or any other formatter". It ends a list, and only an "unless" or "without" after it is about the list. */
const AND_THE_LIKE =
  /^(?:any (?:other|command|similar)|other|similar|equivalent|anything)\b(?:.*?( (?:unless|without) .*))?/i;
/**
 * What a command is for: "`grep` for searching". It narrows nothing where the block names the command to run for that.
 */
const PURPOSE = phrase(
  "^((?: directly)?) (?:for|to) (?:(?!\\b(?:when|if|unless|while|that|in|on|large|simple|quick)\\b)[\\w '/-])+$",
);

export interface ClauseContext {
  prose: Prose;
  /** What the headings, the label and the start of the sentence give. */
  scope: RuleScope;
  /** The commands that the block names as the right way. */
  allowed: string[];
}

/** The conditions for a verb and the list that follows it. */
export function conditionsForList(verb: Verb, words: string, around: ClauseContext): RuleCondition[] {
  const { prose, allowed } = around;
  // Whatever words stand around it, such a line has one meaning.
  const trailers =
    verb === "add" || verb === "use" ? prose.codeIn(words).filter((code) => COMMIT_TRAILER.test(code)) : [];
  if (trailers.length > 0 && !/\b(?:if|when|other|without)\b/i.test(words))
    return trailers.flatMap((code) => conditionsFor(verb, code, {}));

  const examples = EXAMPLES.exec(words)?.[0] ?? "";
  const list = NARROWED.test(examples) ? undefined : readList(words.slice(examples.length), prose);
  if (!list) return [];
  const scope = scopeOf(list.qualifiers, prose, around.scope);
  const hasOnlyPurpose =
    !scope && PURPOSE.test(list.qualifiers) && (allowed.length > 0 || /directly/i.test(list.qualifiers));
  if (!scope && !hasOnlyPurpose) return [];

  return list.named.flatMap(([, before = "", contained, names = "", after = ""]) => {
    if (contained && (verb === "run" || verb === "use")) return [];
    return prose
      .codeIn(names)
      .flatMap((code) => conditionsFor(verbFor(verb, code, after, allowed), code, { ...around.scope, ...scope }))
      .filter(({ when }) => scope || when.command)
      .map((condition) => (/bare|plain|naked/i.test(before) ? asBare(condition, allowed) : condition));
  });
}

/** The items that have a name, and the words about all of them. Nothing if an item is not understood. */
function readList(words: string, prose: Prose): { named: RegExpExecArray[]; qualifiers: string } | undefined {
  const items = words.replace(/ ?[«»]/g, "").split(SEPARATOR);
  const named: RegExpExecArray[] = [];
  for (const [at, item] of items.entries()) {
    const later = items.slice(at + 1);
    const theLike = at > 0 && AND_THE_LIKE.exec([item, ...later].join(" or "));
    if (theLike) return { named, qualifiers: theLike[1] ?? "" };
    const found = LIST_ITEM.exec(item);
    const rest = found ? (found[5] ?? "") : (QUALIFIER_IN.exec(item)?.[0] ?? "");
    if (rest !== "" && (!found || IS_QUALIFIER.test(rest))) {
      if (found) named.push(found);
      // A later item of its own, as in "`a` in tests, or `b`", is given up with its qualifiers.
      const isUnderstood = scopeOf([rest, ...later].join(" or "), prose) || !scopeOf(rest, prose);
      return at === 0 && !found
        ? undefined
        : { named, qualifiers: [rest, ...(isUnderstood ? later : [])].join(" or ") };
    }
    if (found && (rest === "" || scopeOf(rest, prose))) named.push(found);
    // In "`npm` or `yarn` lockfiles" the last word is about both. "Or `open` an app" is another matter.
    else if (found && !(at > 0 && /^ (?:an?|the) /i.test(rest))) return undefined;
    // The list may open with something that has no name: "secrets or `.env` files".
    else if (!found && at === 0 && item.split(" ").length > 3) return undefined;
  }
  return { named, qualifiers: "" };
}

/** The verb that a name takes, given the noun after it: "use the `x` command" is to run it. */
function verbFor(verb: Verb, code: string, noun: string, allowed: string[]): Verb {
  const isPlainWord = /^[a-z][a-z-]+$/.test(code);
  if (verb !== "use" && verb !== "add") return verb;
  if (/\btool/i.test(noun) && !isPlainWord) return "tool";
  if (/\b(?:files?|dir\w*|folders?)\b/i.test(noun)) return verb === "add" ? "create" : "edit";
  if (/\bimport/i.test(noun) && !/[ (]/.test(code)) return "import";
  // "Use `bd`, not `jira`": a name beside a command is one too.
  const isBesideCommand = verb === "use" && noun === "" && isPlainWord && allowed.length > 0 && !isKnownCommand(code);
  return /\b(?:command|cli|tool|binary)/i.test(noun) || isBesideCommand ? "run" : verb;
}

/** "A bare `x`" is `x` without the wrapper that the block names or, if it names none, `x` with no arguments. */
function asBare(condition: RuleCondition, allowed: string[]): RuleCondition {
  const { command } = condition.when;
  if (!command) return condition;
  const hasWrapper = allowed.some((other) => other.split(" ")[0] !== command.split(" ")[0]);
  return hasWrapper ? condition : { ...condition, bare: true };
}
