import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { NODE_TYPES } from "../../../schemas/vocabulary.js";
import { number } from "../../format.js";
import { Card } from "../../parts/card.js";
import { Stored } from "../../parts/stored.js";
import { useMay } from "../../scope.js";
import type { Detail } from "./detail.js";
import { reviseNow } from "./revise.js";

/** How many of each type are shown at first. */
const FEW = 4;

export function Wordings({ lesson, wordings, more, onMore }: Detail & { onMore(): void }): VNode {
  const [all, setAll] = useState(false);
  const mayWrite = useMay("write");
  const sorted = NODE_TYPES.flatMap((type) =>
    wordings.filter((wording) => wording.type === type).slice(0, all ? undefined : FEW),
  );
  // Then the list would only say the chain again.
  if (wordings.every(({ type, text, merged }) => text === lesson[type] && !merged)) {
    return (
      <Card title="Wordings">
        <p class="none">It has only been recorded in the words above.</p>
      </Card>
    );
  }
  return (
    <Card
      title="Wordings"
      aside={
        mayWrite &&
        wordings.some(({ merged }) => merged) && <span class="muted">Split off one that means something else</span>
      }
    >
      <ul class="items">
        {sorted.map(({ type, text, frequency, merged }) => (
          <li key={`${type} ${text}`}>
            <span class={`key label ${type}`}>{type}</span>
            <Stored text={text} brief />
            {mayWrite && merged && (
              <button
                type="button"
                class="small"
                onClick={() => reviseNow({ id: lesson.id, change: "split", wording: text })}
              >
                Split off
              </button>
            )}
            <span class="count once">{number(frequency)}×</span>
          </li>
        ))}
      </ul>
      {(sorted.length < wordings.length || (all && more)) && (
        <footer>
          <button type="button" class="small" onClick={all ? onMore : () => setAll(true)}>
            Show more
          </button>
        </footer>
      )}
    </Card>
  );
}
