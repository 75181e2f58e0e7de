import { sum } from "../runtime/arrays.js";
import { clip } from "./clip.js";
import { hasStackTrace } from "./error-excerpt.js";
import { isProse, splitSentences } from "./prose.js";

const GAP = "[…]";
/** A shorter text is a label, which keeps its start. */
const MIN_LENGTH_TO_CHOOSE = 130;

/** Signs that a sentence says what to do, each with its weight. */
const SIGNS_OF_ADVICE: ReadonlyArray<readonly [RegExp, number]> = [
  [
    /^\W*(?:the (?:\w+ )?)?(?:fix(?:e[sd])?|rule|lesson|prevention|solution|workaround|takeaway|how to apply|next time)\b/i,
    3,
  ],
  [/\b(?:always|never|must|should|don['’]t|do not|avoid|prefer|instead|make sure|ensure|remember)\b/i, 2],
  // An imperative, at the start or after a condition.
  [/(?:^\W*|[,:;—] )(?:use|run|check|verify|keep|set|add|pass|ask|put|call|treat|test|read|write|confirm|wait)\b/i, 2],
  [/^\W*(?:when|before|after|if|for|to)\b|\*\*/i, 1],
];
/** A writer's main point comes first more often than not, and what follows a piece of advice often finishes it. */
const WEIGHTS = { first: 3.5, afterAdvice: 0.3 };

/** Cuts a text to a length. Of prose it keeps whole sentences, in their order: first those that say what to do. */
export function shortenAdvice(text: string, length: number): string {
  if (text.length <= length) return text;
  if (!isProse(text) || hasStackTrace(text)) return clip(text, length);
  if (length < MIN_LENGTH_TO_CHOOSE) return cutAtWord(text, length);
  const sentences = splitSentences(text);
  const signs = sentences.map((sentence) =>
    sum(SIGNS_OF_ADVICE.map(([sign, weight]) => (sign.test(sentence) ? weight : 0))),
  );
  const ranked = sentences
    .map((sentence, at) => {
      const bonus = at === 0 ? WEIGHTS.first : WEIGHTS.afterAdvice * (signs[at - 1] as number);
      return { sentence, at, worth: (signs[at] as number) + bonus };
    })
    .sort((a, b) => b.worth - a.worth);

  const kept = new Map<number, string>();
  const gap = GAP.length + 2;
  let room = length - gap;
  for (const { sentence, at } of ranked) {
    // The best sentence is cut if it must be; the others come whole or not at all.
    if (sentence.length + gap > room && kept.size > 0) continue;
    const piece = sentence.length + gap > room ? cutAtWord(sentence, room) : sentence;
    kept.set(at, piece);
    room -= piece.length + gap;
  }
  const pieces = sentences.flatMap((_, at) => kept.get(at) ?? (at === 0 || kept.has(at - 1) ? GAP : []));
  return pieces.join(" ").replace(`${GAP} ${GAP}`, GAP);
}

function cutAtWord(text: string, length: number): string {
  const end = text.lastIndexOf(" ", length - GAP.length - 1);
  return end > length / 2 ? `${text.slice(0, end)} ${GAP}` : clip(text, length);
}
