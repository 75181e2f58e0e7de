import { type Found, sentencesOf } from "./sentences.js";

const ARROW = / (?:→|⇒|->|=>|-->) /;
/** Where the first clause ends and its reason or its remedy begins. */
const BREAK =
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
const OPENINGS: readonly RegExp[] = [
  /^(?:please )?(?:(?:you )?(?:do not|don['’]t|never|must not|should not|shouldn['’]t)(?: ever)?|avoid|stop) (?<action>.+)$/i,
  /^instead of (?<action>[^,]+), (?<fix>.+)$/i,
  /^(?<fix>(?:always )?(?:use|run|prefer|call|write|pass) .+?),? (?:instead of|rather than|over|(?:and )?not|never) (?<action>.+)$/i,
  /^(?<fix>(?:always|remember to|make sure to) .+?) before (?<action>.+)$/i,
];
const FAILS =
  /^(?<action>(?!(?:the|this|it|I|my|our|we|if|when) )[^.]+?) (?<feedback>(?:fails|failed|breaks|broke|crashes|crashed|hangs|throws|errors|times out|deletes|overwrites|wipes|(?:does not|doesn['’]t|did not|didn['’]t|won['’]t) work)\b.*)$/i;
const CROSS_AND_TICK = /^[❌✗✘🚫] ?(?<action>.+?) ?(?:→|->)? ?[✅✓✔]\ufe0f? ?(?<fix>.+)$/u;

/** The lesson in a rule, as AGENTS.md has them. One that gives no reason is its own feedback, as a correction is. */
export function ruledLesson(text: string): Found | undefined {
  const marked = CROSS_AND_TICK.exec(text)?.groups;
  if (marked?.action) return { action: marked.action, feedback: text, fix: marked.fix };
  const chain = text.split(ARROW);
  const [action = "", feedback = "", ...later] = chain;
  if (chain.length > 1 && chain.length < 5 && sentencesOf(action).length === 1 && !BREAK.test(action)) {
    const fix =
      later.length > 1 || ADVICE.test(later[0] ?? "") || later[0]?.startsWith("\ue000") ? later.pop() : undefined;
    const told = explained(feedback);
    return { action, feedback: told.reason || feedback, outcome: later[0], fix: fix ?? told.advice };
  }

  // A rule may follow a short title, as in "Packages: never use npm".
  for (const rule of [text, text.replace(/^(?:[^\p{L}\ue000]+|[\p{L} /-]{1,30}(?::| [—–-]) )/u, "")]) {
    const found = fromOpening(rule);
    if (found) return found;
  }
  return undefined;
}

/** The lesson in a statement such as "X fails with Y; use Z". */
export function statedLesson(text: string): Found | undefined {
  const failed = FAILS.exec(text)?.groups;
  if (!failed?.action || !failed.feedback || failed.action.split(" ").length > 12) return undefined;
  const { reason, advice } = explained(failed.feedback);
  return { action: commandIn(failed.action), feedback: reason, fix: advice };
}

function fromOpening(rule: string): Found | undefined {
  const parts = OPENINGS.map((opening) => opening.exec(rule)?.groups).find(Boolean);
  if (!parts?.action || /^forget\b/i.test(parts.action) || /[.!] /.test(parts.fix ?? "")) return undefined;
  const end = BREAK.exec(parts.action);
  const rest = end ? parts.action.slice(end.index + end[0].length) : "";
  const { reason, advice } = explained(end?.[0] === " (" ? rest.replace(")", "") : rest);
  const action = commandIn(parts.action.slice(0, end?.index).replace(/[.!]$/, ""));
  return { action, feedback: reason || rule, fix: [parts.fix, advice].filter(Boolean).join(". ") };
}

/** Splits what follows an action into why it is wrong and what to do. */
function explained(text: string): { reason: string; advice: string } {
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
function commandIn(action: string): string {
  return action.replace(/^(?:run|running|use|using|call|calling) (?=\ue000\d+\ue001$)/i, "");
}
