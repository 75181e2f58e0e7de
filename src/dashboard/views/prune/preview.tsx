import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PruneReply } from "../../../schemas/prune.js";
import { formatNumber, pluralize } from "../../format.js";
import { Card, DefinitionList, EmptyState } from "../../parts/card.js";
import { Button, SmallButton } from "../../parts/controls.js";
import { LessonRows } from "../../parts/lesson-row.js";
import { Loaded } from "../../parts/request-state.js";
import type { Query } from "../../use-query.js";

interface PreviewProps {
  query: Query<PruneReply>;
  apply(): void;
  onMore: (() => void) | undefined;
}

const changesAnything = ({ before, after }: PruneReply): boolean =>
  after.nodes < before.nodes || after.edges < before.edges;

export function Preview({ query, apply, onMore }: PreviewProps): VNode {
  // A preview that was applied stays on the page until the next has loaded, and must not be applied twice.
  const [applied, setApplied] = useState<PruneReply>();
  const { data, busy, error } = query;
  const archivedCount = data?.details.archived_lessons ?? 0;
  const canApply = data && changesAnything(data) && !busy && !error && applied !== data;
  const run = (): void => {
    setApplied(data);
    apply();
  };
  const button = (
    <Button class="primary" disabled={!canApply} onClick={run}>
      {archivedCount > 0 ? `Archive ${pluralize(archivedCount, "lesson")}` : "Prune"}
    </Button>
  );
  return (
    <Card title="What would go" aside={button}>
      <Loaded query={query}>
        {(plan) =>
          changesAnything(plan) ? (
            <>
              <Effect {...plan} />
              <LessonRows lessons={plan.lessons} />
              {archivedCount > plan.lessons.length && (
                <footer>
                  <span class="muted">and {formatNumber(archivedCount - plan.lessons.length)} more</span>
                  {onMore && <SmallButton onClick={onMore}>Show more</SmallButton>}
                </footer>
              )}
            </>
          ) : (
            <EmptyState title="Nothing to prune">By these rules, nothing here is rare or stale.</EmptyState>
          )
        }
      </Loaded>
    </Card>
  );
}

function Effect({ before, after, details }: PruneReply): VNode {
  const figures = {
    "Rare edges": formatNumber(details.removed_weak_edges),
    "Stale nodes": formatNumber(details.removed_stale_nodes),
    "Isolated nodes": formatNumber(details.removed_isolated_nodes),
    Nodes: `${formatNumber(before.nodes)} → ${formatNumber(after.nodes)}`,
    Edges: `${formatNumber(before.edges)} → ${formatNumber(after.edges)}`,
  };
  return <DefinitionList class="effect" items={figures} />;
}
