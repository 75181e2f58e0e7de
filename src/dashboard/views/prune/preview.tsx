import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PruneReply } from "../../../schemas/prune.js";
import { counted, number } from "../../format.js";
import { Card, Empty } from "../../parts/card.js";
import { Loaded } from "../../parts/failure.js";
import { LessonRows } from "../../parts/lesson-row.js";
import type { Answer } from "../../use-call.js";

interface PreviewProps {
  answer: Answer<PruneReply>;
  apply(): Promise<void>;
  onMore: (() => void) | undefined;
}

const takesAny = ({ before, after }: PruneReply): boolean => after.nodes < before.nodes || after.edges < before.edges;

export function Preview({ answer, apply, onMore }: PreviewProps): VNode {
  // The preview that was applied, which stays on show until the next has come.
  const [applied, setApplied] = useState<PruneReply>();
  const { data, busy, error } = answer;
  const going = data?.details.archived_lessons ?? 0;
  const run = (): void => {
    setApplied(data);
    void apply();
  };
  const button = (
    <button
      type="button"
      class="primary"
      disabled={!data || !takesAny(data) || busy || Boolean(error) || applied === data}
      onClick={run}
    >
      {going > 0 ? `Archive ${counted(going, "lesson")}` : "Prune"}
    </button>
  );
  return (
    <Card title="What would go" aside={button}>
      <Loaded answer={answer}>
        {(plan) =>
          takesAny(plan) ? (
            <>
              <Effect {...plan} />
              <LessonRows lessons={plan.lessons} />
              {going > plan.lessons.length && (
                <footer>
                  <span class="muted">and {number(going - plan.lessons.length)} more</span>
                  {onMore && (
                    <button type="button" class="small" onClick={onMore}>
                      Show more
                    </button>
                  )}
                </footer>
              )}
            </>
          ) : (
            <Empty title="Nothing to prune">By these rules, nothing here is rare or stale.</Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

function Effect({ before, after, details }: PruneReply): VNode {
  const figures = {
    "Rare edges": number(details.removed_weak_edges),
    "Stale nodes": number(details.removed_stale_nodes),
    "Isolated nodes": number(details.removed_isolated_nodes),
    Nodes: `${number(before.nodes)} → ${number(after.nodes)}`,
    Edges: `${number(before.edges)} → ${number(after.edges)}`,
  };
  return (
    <dl class="effect">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt class="muted">{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
