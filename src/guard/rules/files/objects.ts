import type { Condition } from "../rule.js";
import { conditionsFor, isKnownCommand, type Verb } from "./conditions.js";
import { type Scope, scopeOf } from "./scope.js";
import { type Prose, phrase } from "./sentences.js";

// What follows a verb: "bare `a`, `b` or the `c` command in tests".

/** Words before a name that do not narrow it. "Unnecessary `clone()`" does, and takes judgement. */
const BEFORE =
  "the|an?|any|all|both|bare|raw|plain|naked|global|system|direct|manual|new|legacy|deprecated|old|unseeded|native|built-in|standard|stdlib|typescript|python|rust|go|explicit|stray|(?:auto-?)?generated|vendored|compiled|golden|root|upstream|claude code's|claude's";
const CONTAINED =
  "(?:(?:files?|code|anything|contents?|output|sources?|artifacts?) )?(?:directly )?(?:in|under|inside|within|of|from|named|matching|called|with) ";
const AFTER =
  "files?|director(?:y|ies)|folders?|commands?|cli|tools?|flags?|options?|arguments?|packages?|library|crates?|modules?|calls?|statements?|comments?|blocks?|code|types?|casts?|keyword|macros?|functions?|methods?|lines?|trailers?|footers?|directives?|annotations?|suppressions?|clauses?|syntax|paths?|scripts?|imports?|assertions?|attribution|usage";
const NAMED = phrase(
  `^((?:(?:${BEFORE}) ){0,4})(${CONTAINED}(?:the )?)?(§(?: ?/ ?§)*)((?: (?:${AFTER})\\b){0,2})(.*)$`,
);
/** "Destructive commands such as `a`" and "generated files (`a`, `b`)" name their examples. */
const EXAMPLES = phrase("^(?:[\\w-]+ ){1,5}?(?:like|such as|including|«) (?=§)");
const NARROWED = /\b(?:for|in|to|with|without|when|on|from|unnecessary|excessive|large|other|existing)\b/i;
const SEPARATOR = /,? (?:or|and|nor|and\/or) |, /i;
/** A phrase that begins so is about the whole list. Any other is about its own item. */
const ABOUT_ALL =
  /^[, ]*(?:in|on|for|to|with|without|when|while|if|unless|until|before|after|against|from|at|as|inside|outside|during|except|just|only|that|where|here|there|more|between|via|by|\w+ly)\b/i;

export interface Surroundings {
  prose: Prose;
  /** What the headings, the label and the start of the sentence give. */
  scope: Scope;
  /** The commands that the block names as the right way. */
  allowed: string[];
}

/** The conditions for a verb and the list that follows it. */
export function conditionsForList(
  verb: Verb,
  words: string,
  { prose, scope: outer, allowed }: Surroundings,
): Condition[] {
  const examples = EXAMPLES.exec(words)?.[0] ?? "";
  if (NARROWED.test(examples)) return [];
  const items = words
    .slice(examples.length)
    .replace(/ ?[«»]/g, "")
    .split(SEPARATOR);
  const named: RegExpExecArray[] = [];
  let qualifiers = "";
  for (const [at, item] of items.entries()) {
    const found = NAMED.exec(item);
    // The list may open with something that has no name: "secrets or `.env` files".
    const rest = found
      ? (found[5] ?? "")
      : (/ (?=(?:in|on|for|to|with|without|when|if|unless|that|just)\b).*/i.exec(item)?.[0] ?? "");
    const isAboutAll = ABOUT_ALL.test(found ? rest : item) || (!found && rest !== "");
    if (found && (rest === "" || isAboutAll || scopeOf(rest, prose))) named.push(found);
    else if (at === 0 && (found || item.split(" ").length > 3)) return [];
    if (!isAboutAll) continue;
    qualifiers = [!found && ABOUT_ALL.test(item) ? item : rest, ...items.slice(at + 1)].join(" or ");
    break;
  }
  const scope =
    scopeOf(qualifiers, prose, outer) ?? scopeOf(qualifiers.replace(/ or (?!.*[\ue000-\ue3ff]).*/, ""), prose, outer);
  if (!scope) return [];

  return named.flatMap(([, before = "", contained, names = "", after = ""]) => {
    if (contained && !/^(?:edit|create|add|delete|commit|import)$/.test(verb)) return [];
    const kind =
      /\btools?\b/i.test(after) && verb !== "edit"
        ? "tool"
        : /\b(?:command|cli)/i.test(after) && verb === "use"
          ? "run"
          : verb;
    const isOfFiles = /\b(?:files?|director(?:y|ies)|folders?)\b/i.test(after) && (verb === "use" || verb === "add");
    return prose.codeIn(names).flatMap((code) => {
      // "Use `bd`, not `jira`": a name beside a command is one too.
      const isProgram =
        /^[a-z][a-z-]+$/.test(code) && (kind === "tool" || (kind === "use" && !after && allowed.length > 0));
      const meant = isOfFiles
        ? verb === "add"
          ? "create"
          : "edit"
        : isProgram && !isKnownCommand(code)
          ? "run"
          : isProgram
            ? "use"
            : kind;
      const conditions = conditionsFor(meant, code, { ...outer, ...scope });
      return /bare|plain|naked/i.test(before) ? conditions.map((each) => asBare(each, allowed)) : conditions;
    });
  });
}

/** "A bare `x`" is `x` without the wrapper that the block names or, if it names none, `x` with no arguments. */
function asBare(condition: Condition, allowed: string[]): Condition {
  const { command } = condition.when;
  if (!command) return condition;
  const hasWrapper = allowed.some((other) => other.split(" ")[0] !== command.split(" ")[0]);
  return hasWrapper ? condition : { ...condition, bare: true };
}
