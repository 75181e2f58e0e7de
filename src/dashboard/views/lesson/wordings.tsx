import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { NODE_TYPES } from "../../../schemas/vocabulary.js";
import { formatNumber } from "../../format.js";
import { Card } from "../../parts/card.js";
import { SmallButton } from "../../parts/controls.js";
import { StoredText } from "../../parts/stored-text.js";
import { useHasRole } from "../../scope.js";
import { type LessonDetail, reviseOrToast } from "./requests.js";

const SHOWN_PER_TYPE_AT_FIRST = 4;

export function Wordings({ lesson, wordings, more, onMore }: LessonDetail & { onMore(): void }): VNode {
  const [all, setAll] = useState(false);
  const mayWrite = useHasRole("write");
  const sorted = NODE_TYPES.flatMap((type) =>
    wordings.filter((wording) => wording.type === type).slice(0, all ? undefined : SHOWN_PER_TYPE_AT_FIRST),
  );
  // Such a list would only repeat the card "Chain".
  if (wordings.every(({ type, text, merged }) => text === lesson[type] && !merged)) {
    return (
      <Card title="Wordings">
        <p class="none">It has only been recorded in the words above.</p>
      </Card>
    );
  }
  const splitOff = (wording: string): void => reviseOrToast({ id: lesson.id, change: "split", wording });
  const canSplit = mayWrite && wordings.some(({ merged }) => merged);
  return (
    <Card title="Wordings" note={canSplit && "Split off one that means something else"}>
      <ul class="items">
        {sorted.map(({ type, text, frequency, merged }) => (
          <li key={`${type} ${text}`}>
            <span class={`key label ${type}`}>{type}</span>
            <StoredText text={text} brief />
            {mayWrite && merged && <SmallButton onClick={() => splitOff(text)}>Split off</SmallButton>}
            <span class="count once">{formatNumber(frequency)}×</span>
          </li>
        ))}
      </ul>
      {(sorted.length < wordings.length || (all && more)) && (
        <footer>
          <SmallButton onClick={all ? onMore : () => setAll(true)}>Show more</SmallButton>
        </footer>
      )}
    </Card>
  );
}
