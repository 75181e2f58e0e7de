import { type Found, sentencesOf } from "./sentences.js";

const WENT_WRONG =
  /\b(?:incorrect\w*|wrong\w*|fail\w*|unsuccessful|errors?|mistakes?|stuck|forgot|unable|broke\w*|crash\w*|accidentally|flaw\w*|bugs?|issues?|problems?|instead of|however|timed out|(?:did|does|do|was|were|is|could)(?: not|n['’]t))\b/i;
/** A sentence that looks ahead. */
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
const DEEDS: readonly RegExp[] = [
  /\b(?:my|our|the) (?:plan|approach|idea) was to (?<cause>.+)$/i,
  /^(?:[\w ]+, )?(?<cause>(?:I|we) (?:\w+ly )?(?!failed|need|noticed|reali[sz]ed|learned)(?:\w+ed|ran|took|went|put|bought|chose|forgot|wrote|made|kept|left|sent|set|did|got|found|gave|began|built)\b.+)$/i,
  /^(?:[\w ]+, )?(?<cause>(?:it|(?:the|my|our) (?:\w+ )?(?:implementation|function|code|solution|script|query|approach|algorithm)) (?!is (?:incorrect|wrong)|fail|pass).+)$/i,
];
const CONSEQUENCE =
  /,? (?=(?:which|leading to|resulting in|causing) )|,? but (?!also)|, (?:so|and so|however,?) |,? and (?=it (?:failed|broke|crashed)|got )/i;

/** The lesson in an account of a failure: what was done, what came of it, and what its author means to do. */
export function reflectedLesson(text: string): Found | undefined {
  if (!WENT_WRONG.test(text)) return undefined;
  const clauses = sentencesOf(text).flatMap((sentence) => sentence.split(PLAN_WITHIN));
  const fix = clauses.filter((clause) => PLAN.test(clause)).join(" ");
  const account = clauses.filter((clause) => !PLAN.test(clause));

  for (const pattern of [...CAUSES, ...DEEDS]) {
    for (const sentence of account) {
      const { cause, verdict } = pattern.exec(sentence)?.groups ?? {};
      if (!cause || (verdict && !WENT_WRONG.test(verdict))) continue;
      const cut = consequenceIn(cause);
      const consequence = cut && cause.slice(cut.index + cut[0].length);
      // "It is incorrect" says nothing that tells one lesson from another, so it is the feedback of last resort.
      const telling = verdict && (/\b(?:I|we)\b/.test(verdict) || (account.length === 1 && !consequence));
      // A consequence needs its cause before it, unless the feedback opens with it.
      const own = consequence ? (sentence === account[0] ? consequence : sentence) : telling && `${verdict}.`;
      const feedback = account.map((other) => (other === sentence ? own : other)).filter(Boolean);
      if (feedback.length === 0 || (!verdict && !WENT_WRONG.test(account.join(" ")))) continue;
      return { action: cause.slice(0, cut?.index).replace(/\.$/, ""), feedback: feedback.join(" "), fix };
    }
  }
  return undefined;
}

/** The first turn to a consequence that leaves a clause before it. */
function consequenceIn(cause: string): RegExpExecArray | undefined {
  return [...cause.matchAll(new RegExp(CONSEQUENCE, "gi"))].find(
    ({ index, 0: mark }) =>
      cause.slice(0, index).split(" ").length > 2 && (mark !== " " || !cause.startsWith(" which", index)),
  );
}
