import type { VNode } from "preact";
import type { RecalledLesson } from "../../../schemas/recall.js";

type ScoreParts = Record<string, [name: string, meaning: string]>;

/** The parts of each score, as docs/reference/lessons.md describes them. */
const SIMILARITY: ScoreParts = {
  cosine: ["Meaning", "closeness to the action, feedback or fix"],
  chain_cosine: ["Whole chain", "closeness to the three together"],
  words: ["Words", "share of the query's words, rare ones counting more"],
  crowd: ["Crowd", "less where many lessons lie near"],
  wording: ["Wording", "less for a negation, an opposite or another literal"],
  command: ["Command", "less for another program or subcommand"],
  culprit: ["Culprit", "the query has the part of a call that its error blamed"],
};
const WEIGHT: ScoreParts = {
  frequency: ["Frequency", "how often it was seen"],
  strength: ["Strength", "how lately it was seen or helped"],
  severity: ["Severity", "from info to critical"],
  trust: ["Trust", "who reported it"],
  helpfulness: ["Helpfulness", "marks of helpful against wrong"],
  status: ["Status", "regressed, then open, then resolved"],
};

/** The parts that a score has, which depend on the kind of query. One that is not known here goes by its own name. */
function similarityParts(explain: Record<string, number>): ScoreParts {
  const parts = Object.keys(explain).filter((part) => part !== "weight" && !Object.hasOwn(WEIGHT, part));
  const plainName = (part: string): string => part.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
  return Object.fromEntries(parts.map((part) => [part, SIMILARITY[part] ?? [plainName(part), ""]]));
}

const formatScore = (value: number): string => value.toFixed(2).replace("-", "−");

function describeWords(share: number): string {
  if (share >= 0.995) return "has every word";
  return share > 0 ? `has ${Math.round(100 * share)}% of the words` : "no word in common";
}

function describeSimilarity({ similarity, explain = {} }: RecalledLesson): string {
  const { cosine = 0, words, wording = 0, command = 0 } = explain;
  if (similarity === 1) return "same text";
  const found = [
    cosine > 0 && `${cosine >= 0.75 ? "close" : cosine >= 0.5 ? "related" : "far"} in meaning`,
    words !== undefined && describeWords(words),
    command < 0 && "another command",
    wording < -0.05 && "says something else",
  ];
  return found.filter(Boolean).join(", ");
}

export function ScoreDetails({ lesson }: { lesson: RecalledLesson }): VNode {
  const { similarity, confidence, explain } = lesson;
  const why = explain && describeSimilarity(lesson);
  const list = (title: string, parts: ScoreParts): VNode => (
    <div>
      <h3>{title}</h3>
      <dl>
        {Object.entries(parts).map(([part, [name, meaning]]) => (
          <div key={part}>
            <dt>{name}</dt>
            <dd>{formatScore(explain?.[part] ?? 0)}</dd>
            <dd class="muted">{meaning}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
  return (
    <details class="why meta">
      <summary class="inline">
        <span class="meter" aria-hidden="true">
          <i style={{ width: `${100 * similarity}%` }} />
        </span>
        <span>
          <b>{formatScore(similarity)}</b> similarity{why && `: ${why}`} · <b>{formatScore(confidence)}</b> confidence
        </span>
      </summary>
      {explain && (
        <div class="parts">
          {list("Similarity decides whether it is returned", similarityParts(explain))}
          {list("Its own weight sets the order", WEIGHT)}
        </div>
      )}
    </details>
  );
}
