interface ProseLesson {
  action: string;
  feedback: string;
  outcome?: string | undefined;
  fix?: string | undefined;
}

/** No one writes a lesson this long, and the patterns must stay quick. */
const MAX_PROSE_LENGTH = 8000;
/** Closes with as many backticks as it opens with. At most 8, since each length that is left open costs a scan of the text. */
export const CODE_SPAN = /(?<!`)(`{1,8})[^`].*?(?<!`)\1(?!`)/;
const QUOTED = new RegExp(String.raw`${CODE_SPAN.source}|(?<!\w)"[^"]+"|“[^“”]+”`, "g");

/** The lesson in free text, in its author's own words. The text may be a rule, a statement or an account of a failure. */
export function findLessonInProse(prose: string): ProseLesson | undefined {
  const text = prose.replace(/\s+/g, " ").trim();
  if (text.length > MAX_PROSE_LENGTH) return undefined;
  // Code and quotes may hold any word, so the patterns see a placeholder for each: \ue000, its number, \ue001.
  const spans: string[] = [];
  const masked = text
    .replace(/[\ue000\ue001]/g, "")
    .replace(QUOTED, (span) => `\ue000${spans.push(span) - 1}\ue001`)
    .replace(/(\*\*|__)(?=\S)(.{1,400}?)\1(?!\w)/g, "$2");
  const stated = lessonFromStatement(masked);
  const aboutCode = stated?.action.startsWith("\ue000");
  const found = lessonFromRule(masked) ?? (aboutCode ? stated : undefined) ?? lessonFromAccount(masked) ?? stated;
  const restored = (part = ""): string =>
    stripBackticks(
      part
        .replace(/^[\s,;:—–]+|(?<![\s,;:—–])[\s,;:—–]+$/g, "")
        .replace(/\ue000(\d+)\ue001/g, (_, at) => spans[at] ?? ""),
    );
  const [action, feedback, outcome, fix] = [found?.action, found?.feedback, found?.outcome, found?.fix].map(restored);
  return action && feedback ? { action, feedback, ...(outcome && { outcome }), ...(fix && { fix }) } : undefined;
}

function sentencesOf(text: string): string[] {
  return text.split(/(?<=[.!?])(?<!\b(?:e\.g|i\.e|vs|etc)\.) (?=[\p{Lu}\ue000])/u).filter(Boolean);
}

/** Takes the backticks off a text that is one code span. */
export function stripBackticks(text: string): string {
  const [, ticks = "", code] = /^(`+)(?!`)(.*?[^`])\1\.?$/.exec(text) ?? [];
  return code === undefined || code.match(/`+/g)?.includes(ticks) ? text : code.trim();
}

// Rules and statements, such as "Never use npm here; use pnpm" and "npm install fails with EACCES".

const ARROW = / (?:→|⇒|->|=>|-->) /;
/** Where the first clause ends and its reason or its remedy begins. */
const CLAUSE_END =
  /[;:] |[.!] | [—–-]{1,2} |—| \(|,? (?:because|since|otherwise|or else) |, (?=(?:as|it|which|use|run|prefer|always) )/i;
const ADVICE =
  /^(?:instead|always|use|run|prefer|try|call|pass|set|add|install|put|write|make sure|check|ask|open|create|keep|switch|fix:)\b|\binstead\b/i;

/** Whether a paragraph says what to do. */
export const isAdvice = (text: string): boolean =>
  ADVICE.test(
    text.replace(
      /^[*_]+|^(?:so|next time|in (?:the )?future|from now on|going forward|(?:to|before|when|if) [^,]{1,80}),? /i,
      "",
    ),
  ) ||
  /^(?:next time|in (?:the )?future|from now on|going forward|the fix)\b|\b(?:should|must)(?! not| never)\b/i.test(
    text,
  );

/** How a rule opens. `action` is what it warns against; it ends at the first break. */
const RULE_OPENINGS: readonly RegExp[] = [
  /^(?:please )?(?:(?:you )?(?:do not|don['’]t|never|must not|should not|shouldn['’]t)(?: ever)?|avoid|stop) (?<action>.+)$/i,
  /^instead of (?<action>[^,]+), (?<fix>.+)$/i,
  /^(?<fix>(?:always )?(?:use|run|prefer|call|write|pass) .+?),? (?:instead of|rather than|over|(?:and )?not|never) (?<action>.+)$/i,
  /^(?<fix>(?:always|remember to|make sure to) .+?) before (?<action>.+)$/i,
];
const FAILURE_STATEMENT =
  /^(?<action>(?!(?:the|this|it|I|my|our|we|if|when) )[^.]+?) (?<feedback>(?:fails|failed|breaks|broke|crashes|crashed|hangs|throws|errors|times out|deletes|overwrites|wipes|(?:does not|doesn['’]t|did not|didn['’]t|won['’]t) work)\b.*)$/i;
const CROSS_AND_TICK = /^[❌✗✘🚫] ?(?<action>.+?) ?(?:→|->)? ?[✅✓✔]\ufe0f? ?(?<fix>.+)$/u;

/** The lesson in a rule, as AGENTS.md has them. One that gives no reason serves as its own feedback, like a correction. */
function lessonFromRule(text: string): ProseLesson | undefined {
  const marked = CROSS_AND_TICK.exec(text)?.groups;
  if (marked?.action) return { action: marked.action, feedback: text, fix: marked.fix };
  const chain = text.split(ARROW);
  const [action = "", feedback = "", ...later] = chain;
  if (chain.length > 1 && chain.length < 5 && sentencesOf(action).length === 1 && !CLAUSE_END.test(action)) {
    const fix =
      later.length > 1 || ADVICE.test(later[0] ?? "") || later[0]?.startsWith("\ue000") ? later.pop() : undefined;
    const parts = splitReasonAndAdvice(feedback);
    return { action, feedback: parts.reason || feedback, outcome: later[0], fix: fix ?? parts.advice };
  }

  // A rule may follow a short title, as in "Packages: never use npm".
  for (const rule of [text, text.replace(/^(?:[^\p{L}\ue000]+|[\p{L} /-]{1,30}(?::| [—–-]) )/u, "")]) {
    const found = lessonFromOpening(rule);
    if (found) return found;
  }
  return undefined;
}

/** The lesson in a statement such as "X fails with Y; use Z". */
function lessonFromStatement(text: string): ProseLesson | undefined {
  const failed = FAILURE_STATEMENT.exec(text)?.groups;
  if (!failed?.action || !failed.feedback || failed.action.split(" ").length > 12) return undefined;
  const { reason, advice } = splitReasonAndAdvice(failed.feedback);
  return { action: withoutLeadingVerb(failed.action), feedback: reason, fix: advice };
}

function lessonFromOpening(rule: string): ProseLesson | undefined {
  const parts = RULE_OPENINGS.map((opening) => opening.exec(rule)?.groups).find(Boolean);
  if (!parts?.action || /^forget\b/i.test(parts.action) || /[.!] /.test(parts.fix ?? "")) return undefined;
  const end = CLAUSE_END.exec(parts.action);
  const rest = end ? parts.action.slice(end.index + end[0].length) : "";
  const { reason, advice } = splitReasonAndAdvice(end?.[0] === " (" ? rest.replace(")", "") : rest);
  const action = withoutLeadingVerb(parts.action.slice(0, end?.index).replace(/[.!]$/, ""));
  return { action, feedback: reason || rule, fix: [parts.fix, advice].filter(Boolean).join(". ") };
}

/** Splits what follows an action into why it is wrong and what to do. */
function splitReasonAndAdvice(text: string): { reason: string; advice: string } {
  const clauses = sentencesOf(text).flatMap((sentence) =>
    sentence.split(/; | [—–] |,? so (?=use |run )|, (?=use |run )/),
  );
  const joined = (advice: boolean): string =>
    clauses
      .filter((clause) => ADVICE.test(clause) === advice)
      .reduce((all, clause) => (all ? `${all}${/[.!?]$/.test(all) ? "" : ";"} ${clause}` : clause), "");
  return { reason: joined(false), advice: joined(true) };
}

/** "run `npm install`" is about the command, which the guard can then watch for. */
function withoutLeadingVerb(action: string): string {
  return action.replace(/^(?:run|running|use|using|call|calling) (?=\ue000\d+\ue001$)/i, "");
}

// Accounts of a failure, such as "I ran the tests before the build, so they failed. Next time I will build first".

const WENT_WRONG =
  /\b(?:incorrect\w*|wrong\w*|fail\w*|unsuccessful|errors?|mistakes?|stuck|forgot|unable|broke\w*|crash\w*|accidentally|flaw\w*|bugs?|issues?|problems?|instead of|however|timed out|(?:did|does|do|was|were|is|could)(?: not|n['’]t))\b/i;
/** A sentence about what to do next time. */
const PLAN =
  /^(?:(?:in order )?to (?:fix|correct|resolve|solve|address|avoid|improve|prevent)|next time|in (?:the )?(?:next|future)|from now on|going forward|(?:the|a) (?:fix|solution|(?:correct|better|right) \w+) (?:is|would|should|was))\b|^(?:[\w ]+, )?(?:(?:I|we)(?: will|['’]ll)|(?:I|we|it|you|the [\w\ue000\ue001]+(?: \w+)?) (?:also )?(?:should|needs? to|must))\b/i;
const PLAN_WITHIN = /(?:,? (?:but|when|whereas|while|so)|;) (?=(?:I|we|it) (?:should|needs? to|will)\b)/i;

/** Sentences that name the cause, and the verdict where the same sentence has one. The first that fits wins. */
const CAUSES: readonly RegExp[] = [
  /^(?:the|my|our) (?:\w+ )?(?:issue|problem|error|mistake|bug|cause|reason|flaw)\b.{0,60}? (?:(?:is|was) (?:that|because|due to|caused by|in|with)|(?:lies|lay) in|(?:arises|occurs|occurred|stems|comes) (?:because|from|when|due to|in)) (?:the fact that )?(?<cause>.+)$/i,
  /^(?:this|that) (?:is|was|happens|happened) (?:because|due to) (?<cause>.+)$/i,
  /^(?<verdict>.+?),? (?:because(?: of)?|due to|in which|since|as(?= it | I )|when(?= I | we )) (?<cause>.+)$/i,
];
/** Sentences that tell what the author, or the author's code, did. */
const ACTIONS_TAKEN: readonly RegExp[] = [
  /\b(?:my|our|the) (?:plan|approach|idea) was to (?<cause>.+)$/i,
  /^(?:[\w ]+, )?(?<cause>(?:I|we) (?:\w+ly )?(?!failed|need|noticed|reali[sz]ed|learned)(?:\w+ed|ran|took|went|put|bought|chose|forgot|wrote|made|kept|left|sent|set|did|got|found|gave|began|built)\b.+)$/i,
  /^(?:[\w ]+, )?(?<cause>(?:it|(?:the|my|our) (?:\w+ )?(?:implementation|function|code|solution|script|query|approach|algorithm)) (?!is (?:incorrect|wrong)|fail|pass).+)$/i,
];
const CONSEQUENCE =
  /,? (?=(?:which|leading to|resulting in|causing) )|,? but (?!also)|, (?:so|and so|however,?) |,? and (?=it (?:failed|broke|crashed)|got )/i;

/** The lesson in an account of a failure: what was done, what came of it, and what its author means to do. */
function lessonFromAccount(text: string): ProseLesson | undefined {
  if (!WENT_WRONG.test(text)) return undefined;
  const clauses = sentencesOf(text).flatMap((sentence) => sentence.split(PLAN_WITHIN));
  const fix = clauses.filter((clause) => PLAN.test(clause)).join(" ");
  const account = clauses.filter((clause) => !PLAN.test(clause));

  for (const pattern of [...CAUSES, ...ACTIONS_TAKEN]) {
    for (const sentence of account) {
      const { cause, verdict } = pattern.exec(sentence)?.groups ?? {};
      if (!cause || (verdict && !WENT_WRONG.test(verdict))) continue;
      const cut = findConsequence(cause);
      const consequence = cut && cause.slice(cut.index + cut[0].length);
      // "It is incorrect" says nothing that tells one lesson from another, so it is the feedback of last resort.
      const isSpecific = verdict && (/\b(?:I|we)\b/.test(verdict) || (account.length === 1 && !consequence));
      // A consequence needs its cause before it, unless the feedback opens with it.
      const replacement = consequence
        ? sentence === account[0]
          ? consequence
          : sentence
        : isSpecific && `${verdict}.`;
      const feedback = account.map((other) => (other === sentence ? replacement : other)).filter(Boolean);
      if (feedback.length === 0 || (!verdict && !WENT_WRONG.test(account.join(" ")))) continue;
      return { action: cause.slice(0, cut?.index).replace(/\.$/, ""), feedback: feedback.join(" "), fix };
    }
  }
  return undefined;
}

/** The first words that introduce a consequence, such as ", which", and that have a whole clause before them. */
function findConsequence(cause: string): RegExpExecArray | undefined {
  return [...cause.matchAll(new RegExp(CONSEQUENCE, "gi"))].find(
    ({ index, 0: mark }) =>
      cause.slice(0, index).split(" ").length > 2 && (mark !== " " || !cause.startsWith(" which", index)),
  );
}
