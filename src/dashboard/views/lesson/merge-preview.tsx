import type { VNode } from "preact";
import type { Reply } from "../../../schemas/methods.js";
import { formatNumber, pluralize } from "../../format.js";
import { summaryOf } from "../../lesson-texts.js";
import { oneLine } from "../../one-line.js";
import { RowContent } from "../../parts/lesson-row.js";

const EFFECTS = {
  joins: "Becomes part of this lesson too",
  merges: "Becomes one with another of these",
  shares: "Stays, but shares its action or feedback with this lesson",
};

/** What a merge would give, and the other lessons that it would change. */
export function MergePreview({ lesson, touched, total_touched }: Reply<"previewMerge">): VNode {
  return (
    <section class="merge-preview" aria-label="The result">
      <h3>The result</h3>
      <div class="rows">
        <div class="row">
          <RowContent lesson={lesson} />
        </div>
      </div>
      {lesson.other_fixes.map((fix) => (
        <p key={fix} class="line meta">
          Also offered: {oneLine(fix)}
        </p>
      ))}
      <h3>
        {total_touched === 0 ? "It touches no other lesson" : `It also touches ${pluralize(total_touched, "lesson")}`}
      </h3>
      {touched.map((other) => (
        <div key={other.id} class="touched">
          <p class="line">{oneLine(summaryOf(other))}</p>
          <p class="meta">{EFFECTS[other.effect]}</p>
        </div>
      ))}
      {total_touched > touched.length && <p class="meta">and {formatNumber(total_touched - touched.length)} more</p>}
    </section>
  );
}
