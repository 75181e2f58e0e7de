import type { RuleCondition } from "../rule.js";
import { isKnownCommand, isPath } from "./code-names.js";
import { conditionsFor, type Verb } from "./conditions.js";
import { GIT_ACTIONS, PACKAGE_MANAGERS } from "./known-names.js";
import { type ClauseContext, conditionsForList } from "./object-lists.js";
import { scopeOf } from "./scope.js";
import { phrase } from "./sentences.js";

// The clauses that forbid something: "never run `a`", "use `a`, not `b`", "`a` must not be edited".

/** Each kind of thing that can be forbidden, and the words for it: "never touch `a`" forbids an edit. */
const VERBS: [Verb, string][] = [
  ["run", "run(?:ning)?|execut(?:e|ing)|invok(?:e|ing)|launch|start"],
  [
    "edit",
    "(?:hand[- ])?edit(?:s|ing|ed)?(?: to)?|modif(?:y|ying|ied)|touch(?:ing|ed)?|chang(?:e|es|ing|ed)(?: to)?|alter|updat(?:e|ed|ing)|overwrite|writ(?:e|ing) (?:in)?to|make (?:any |manual )?(?:changes|edits) to",
  ],
  ["create", "creat(?:e|ing)|generate"],
  ["delete", "delet(?:e|ed|ing)|remov(?:e|ed|ing)"],
  ["commit", "commit(?:ting|ted)?|check(?:ed)? in|stage"],
  ["import", "import(?:ing|ed)?(?: from)?|depend on|mix in|pull in|bring in"],
  [
    "add",
    "add(?:ing)?|writ(?:e|ing)|(?:re-?)?introduc(?:e|ing)|leav(?:e|ing)|insert|includ(?:e|ing)|put|append|mention",
  ],
  [
    "use",
    "use[ds]?(?: of)?|using|call(?:ing|ed)?|pass(?:ing)?|rely on|reach for|fall back (?:to|on)|resort to|suggest|(?:suppress|silence|cast|bypass|skip|hide|disable|install)(?: [\\w-]+){0,3} (?:with|using|via)",
  ],
];
const ANY_VERB = VERBS.map(([, words]) => words).join("|");
/** Words before a verb that change nothing: "do not ever manually edit". */
const ADVERBS = "(?:(?:ever|manually|directly|just|simply|try to|attempt to|you|under any circumstances),? )*";
/** One verb or several, as in "edit, move or delete". */
const VERB_LIST = phrase(
  `^${ADVERBS}((?:(?:\\w+,? or |\\w+, |\\w+/)${ADVERBS}){0,3}(?:${ANY_VERB})(?:(?:,? or |, |/)${ADVERBS}[a-z]+){0,3})\\b ?(?:(?:directly|manually) )?`,
);

/** The words that forbid: "do not", "must never", "is not allowed to". */
const NEGATION =
  "do not|don't|dont|never|(?:must|should|may|shall) (?:not|never)|mustn't|shouldn't|avoid|^ban|^forbid|cannot(?= import)|(?:are |is )?(?:not allowed|forbidden) to";
/** Where a new prohibition or piece of advice begins inside a clause: the ", but " of "use `a`, but never `b`". */
const NEXT_STATEMENT = phrase(
  `(?:,? (?:and|but|so|then) |, )(?=(?:${NEGATION}|no|use|always|prefer|instead(?! of)|run|keep|edit|fix|ask|create|let|put)\\b)`,
);
/** A negated clause, as its opening, its negation and the rest: "In tests, | never | use `a`". Also "no `a`". */
const FORBIDS = phrase(`^(.*?)\\b(?:(${NEGATION})\\b,? ?|no (?!longer|need|more than))(.*)$`);
/** A right way and a wrong one: "use `a` instead of `b`", "prefer `a` over `b`". */
const REPLACES = phrase(
  "^(.*?)\\b(use[sd]?|using|run|prefer|import(?: \\w+)? from|call|install|\\w+ with|via)\\b(.+?),? (?:instead of|rather than|in place of|(?:and |but )?not|never|(over)) (.*)$",
);
/** The same with the verb left out: "`a` for tests, not `b`". */
const WITHOUT_VERB = phrase("^§(?=(?: for [\\w ]+)?,? (?:instead of|rather than|not) §)");
/** "`a` from `b`" and "the `a` helper in `b`" say where to find the right way. */
const WHERE_IT_IS = phrase("(§(?: \\w+)?) (?:from|defined in|(?<=helper |function |class )in) §");
/** A prohibition after its object: "`a` must not be edited", "`a` is forbidden", "`a` is read-only". */
const PASSIVE = phrase(
  "^(.*§.*?) (?:(?:(?:must|should|may) (?:not|never)|(?:is|are) (?:not|never) to) be ",
  `${ADVERBS}(${ANY_VERB})\\b|(?:is|are) (?:strictly |always )?(?:(forbidden|banned|prohibited|not allowed|not permitted|disallowed)|off[- ]limits|read-only))(.*)$`,
);
/** The choice of one tool: "always use `pnpm`", "this project uses `uv` exclusively". */
const ONLY_USE = phrase(
  "^(.*?)\\b(always |only |must )?uses? (only )?(§)((?: only| exclusively)?)(?: as (?:the|its|our) package manager)?(.*)$",
);
/** Who a rule may be addressed to, and words that only stress it: "Important: agents must …". */
const ADDRESSEE = phrase(
  "\\b(?:you|we|(?:ai |coding |the )?(?:agents?|assistants?)|claude(?: code)?|codex|gemini|copilot|contributors|(?:this|the) (?:project|repo|repository|codebase|monorepo)",
  "|e\\.g\\.?|for example|important|critical|note|warning|rule|remember|also|and|but|so|please|absolutely|strictly|always|only|must|should|new code|code)\\b",
);
/** An object that refers to an earlier clause: "never edit it", "… these files", or none, as in "do not edit". */
const PRONOUN =
  /^(?:it|them|this|these|those|that)\b(?: (?:generated )?(?:files?|director(?:y|ies)|folders?))?|^(?=directly|by hand|manually|$)/i;
/** The names that a clause is about, to which a later "it" refers: "The `a` and `b` files are generated". */
const SUBJECT = phrase(
  "^((?:[\\w-]+ ){0,5}?)«? ?(§(?:(?:,? and |,? or |, ?| ?/ ?)§)*)(?: »)?(?: (?:files?|director(?:y|ies)|folders?))?",
  "(?: (?:is|are|was|were|gets?|contains?|holds?|has|have)\\b|,|$)",
);
/** A clause with a subject of its own, which is its group: "Hooks must use `a`". */
const STATEMENT =
  /^(?!(?:always |only )?(?:use|run|prefer|keep)\b)(.+?) (?:must|should|uses?|returns?|(?:is|are) (?:read|sent|built)|goes|go|lives?|stays?)\b/i;
/** "Never force-push `main`". */
const BRANCH_AS_OBJECT = phrase("^ (?:§|main\\b|master\\b)");
/** With more words than this, "use `a` to …" says for which cases `a` is meant. */
const MAX_WANTED_WORDS = 11;
/** Words that make the right way hold only sometimes: "use `a` when possible, not `b`". */
const CONDITIONAL = /\b(?:if|when|whenever|while|where|unless|only)\b/i;

/**
 * What one clause forbids. `earlier` are the clauses before it in its block, to which "it" may refer, and `inSentence`
 * those of them that are in its own sentence.
 */
export function forbiddenBy(
  clause: string,
  earlier: string[],
  around: ClauseContext,
  inSentence: string[],
): RuleCondition[] {
  // "Use `a` instead of `b`, and `c` instead of `d`".
  const pairs = clause.split(phrase("(?<=(?:instead of|not) §),(?: and)? (?=§ (?:instead of|not) )"));
  const replaced = pairs.flatMap((pair) => replacedBy(pair, around));
  if (replaced.length > 0) return replaced;
  const [first = "", ...others] = clause.split(NEXT_STATEMENT);
  // What opens a sentence, such as "In tests,", holds for all of it.
  const setsScope = /^(?:in|for|on|inside|during|from|after|before|to)\b/i.test(first) && !FORBIDS.test(first);
  const opening = setsScope ? narrowedBy(first, around) : around;
  if (!opening) return [];
  return [first, ...others].flatMap((part, at, all) => [
    ...(at > 0 ? replacedBy(part, opening) : []),
    ...(goesOnFromOtherSubject(part, [...inSentence, ...all.slice(0, at)])
      ? []
      : negatedBy(part, [...earlier, ...all.slice(0, at)], opening)),
    ...statedPassively(part, opening),
    ...rivalManagers(part, opening),
  ]);
}

/** In "Hooks must use `a`, never `b`", `b` is forbidden only to hooks. */
function goesOnFromOtherSubject(part: string, before: string[]): boolean {
  const [, , , rest = ""] = FORBIDS.exec(part) ?? [];
  const subject = before.map((each) => (FORBIDS.test(each) ? undefined : STATEMENT.exec(each)?.[1])).findLast(Boolean);
  return !VERB_LIST.test(rest) && subject !== undefined && /\S/.test(subject.replace(new RegExp(ADDRESSEE, "gi"), ""));
}

/** The surroundings after the words that open a clause. Nothing if those narrow it in a way that is not understood. */
function narrowedBy(opening: string, around: ClauseContext): ClauseContext | undefined {
  const words = opening.replace(new RegExp(ADDRESSEE, "gi"), (word, at: number) =>
    /\b(?:in|for) (?:\w+ )*$/i.test(opening.slice(0, at)) ? word : "",
  );
  const scope = scopeOf(words.replace(phrase("^(?:files? )?(?=§ *$)"), "in "), around.prose, around.scope);
  return scope && { ...around, scope: { ...around.scope, ...scope } };
}

function negatedBy(clause: string, earlier: string[], given: ClauseContext): RuleCondition[] {
  const [found, opening = "", negation, rest = ""] = FORBIDS.exec(clause) ?? [];
  const around = found && narrowedBy(opening, given);
  if (!around) return [];
  // "No commits" may describe. "No direct commits" and "no force pushes" do not.
  const ofGit = negation || !/^(?:commits|pushes)$/i.test(rest) ? forbiddenGitActions(rest, around) : [];
  if (ofGit.length > 0) return ofGit;
  const [verbs = "", named = ""] = VERB_LIST.exec(rest) ?? [];
  // "No changes to `a` are needed" describes, and forbids nothing.
  if (!negation && /\b(?:is|are|needed|required|necessary|script|flag|option|command|target)\b/i.test(rest)) return [];
  const kinds = verbsIn(named);
  const objects = rest.slice(verbs.length);
  const pronoun = PRONOUN.exec(objects);
  if (!pronoun) return kinds.flatMap((verb) => conditionsForList(verb, objects, around));
  if (!negation || !named) return [];
  const subject = subjectOf(earlier, kinds, around);
  if (!subject) return [];
  const resolved = `${subject} ${objects.slice(pronoun[0].length).trim()}`.trim();
  return kinds.flatMap((verb) => conditionsForList(verb, resolved, around));
}

function verbsIn(words: string): Verb[] {
  const each = words
    .split(/,? or |, |\//)
    .flatMap((word) => VERBS.find(([, forms]) => phrase(`^${ADVERBS}(?:${forms})$`).test(word))?.[0] ?? []);
  if (each.includes("edit")) return each.filter((verb) => verb === "edit" || verb === "commit");
  return each.length > 0 ? [...new Set(each)] : ["use"];
}

/** In "`a` is generated from `b`. Never edit it", the files that the block opens with. */
function subjectOf(earlier: string[], verbs: Verb[], { prose }: ClauseContext): string | undefined {
  const naming = earlier.filter((each) => prose.codeIn(each).length > 0);
  const [found, opening = "", names = ""] = SUBJECT.exec(naming[0] ?? "") ?? [];
  if (!found || /\b(?:by|from|run|edit|use|see|with|via|to)\b/i.test(opening)) return undefined;
  const isCommand = verbs.includes("run") || verbs.includes("use");
  const fits = (code: string): boolean => (isCommand ? isKnownCommand(code) : isPath(code) || /\/|^\.\w+$/.test(code));
  // Where a later clause is about files of its own, "it" may be one of those.
  const isAmbiguous = naming
    .slice(1)
    .some((each) => phrase("^(?:the )?§ (?:is|are)\\b|\\b(?:commit|into|writes) §").test(each));
  return prose.codeIn(names).every(fits) && !isAmbiguous ? names : undefined;
}

/** "Force-push, amend or rebase unless asked", "commit directly to `main`". */
function forbiddenGitActions(words: string, { prose, scope: outer }: ClauseContext): RuleCondition[] {
  const commands: string[] = [];
  let rest = words.replace(phrase(`^${ADVERBS}(?:use |do |any |direct |manual |hand-)*`), "");
  for (;;) {
    const [pattern, named = []] = GIT_ACTIONS.find(([each]) => each.test(rest)) ?? [];
    if (!pattern) break;
    commands.push(...named);
    rest = rest.replace(pattern, "").replace(/^ (?:any |your )?(?:changes|code|anything|commits|work)\b/i, "");
    rest = rest.replace(
      /^(?:,? (?:or|and) |, |\/)(?:(?:squash|merge|tag|publish|deploy)\b(?![ -](?:merg|PR|pull))(?:,? or |, )?)*/i,
      "",
    );
  }
  const scope =
    commands.length > 0 && scopeOf(rest.replace(/«.*»/, "").replace(BRANCH_AS_OBJECT, " to$&"), prose, outer);
  const isOfBranch = scope && (!BRANCH_AS_OBJECT.test(rest) || scope.branch);
  if (!scope || !isOfBranch || scope.files || scope.inCommitMessage) return [];
  return commands.flatMap((command) => conditionsFor("run", command, scope));
}

/** "Use `a` instead of `b`", "prefer `a` over `b`", "import from `a`, not `b`". */
function replacedBy(clause: string, given: ClauseContext): RuleCondition[] {
  const [found, opening = "", verb = "", wanted = "", over, unwanted = ""] =
    REPLACES.exec(clause.replace(WITHOUT_VERB, "use $&")) ?? [];
  if (!found || FORBIDS.test(opening) || /\b(?:do|does|is|are|must|should|will)$/i.test(wanted)) return [];
  // In "use `a` for parsing, not `b`", `b` may be right for other things. For a command, the purpose is what it does.
  const [purpose = ""] = /\b(?:for|in|inside|within|on|from|at) .*/i.exec(wanted.replace(WHERE_IT_IS, "$1")) ?? [];
  const around = narrowedBy(opening, given);
  if (!around || CONDITIONAL.test(wanted) || wanted.split(" ").length > MAX_WANTED_WORDS) return [];
  if (over && !/^(?:prefer|use)$/i.test(verb)) return [];
  const scope = scopeOf(purpose, around.prose, around.scope);
  const [objects = ""] = unwanted.replace(phrase(`^(?:(?:${ANY_VERB}|from|with|via) )?`), "").split(NEXT_STATEMENT);
  const kind = /^import/i.test(verb) ? "import" : "use";
  const conditions = conditionsForList(kind, objects, { ...around, scope: { ...around.scope, ...scope } });
  // A preference about code leaves room for the other way.
  const isFirm = !/^prefer/i.test(verb) || /always/i.test(opening);
  return conditions.filter(({ when }) => when.command || when.tool || (scope && isFirm));
}

/** "`a` must not be edited", "`b` is forbidden". */
function statedPassively(clause: string, around: ClauseContext): RuleCondition[] {
  const stated = clause.replace(/^(?:keep|treat) (.*?) (?:as )?read-only/i, "$1 is read-only");
  const [found, subject = "", verb, banned, rest = ""] = PASSIVE.exec(stated) ?? [];
  if (!found) return [];
  const objects = subject.replace(/^(?:using|use of|running) /i, "").replace(/ (?:is|are) [\w-]+(?: by .*)? and$/i, "");
  return (verb ? verbsIn(verb) : [banned ? ("use" as const) : ("edit" as const)]).flatMap((each) =>
    conditionsForList(each, objects + rest, around),
  );
}

/** "Always use `pnpm`" forbids installing with the other managers of its kind. */
function rivalManagers(clause: string, given: ClauseContext): RuleCondition[] {
  const [found, opening = "", always, only, name = "", after, rest = ""] = ONLY_USE.exec(clause) ?? [];
  const [chosen = ""] = given.prose.codeIn(name);
  const managers = PACKAGE_MANAGERS.find((kind) => Object.hasOwn(kind, chosen));
  const isFirm = always || only || after || /^ for (?:all|every)/i.test(rest);
  const around = found && managers && isFirm && !FORBIDS.test(opening) && narrowedBy(opening, given);
  if (!around || !managers || !scopeOf(rest.replace(/^ for (?:all|every).*/i, ""), around.prose)) return [];
  return Object.entries(managers)
    .flatMap(([manager, commands]) => (manager === chosen ? [] : commands))
    .map((command) => ({
      when: { command, folder: around.scope.folder },
      allowed: [`${command} --global`, `${command} ${chosen}`],
    }));
}
