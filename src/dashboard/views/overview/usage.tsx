import type { VNode } from "preact";
import type { StatsReply } from "../../../schemas/stats.js";
import { formatNumber, pluralize, Time } from "../../format.js";
import { Card, EmptyState } from "../../parts/card.js";
import { LessonRows } from "../../parts/lesson-row.js";
import { Loaded } from "../../parts/request-state.js";
import type { Query } from "../../use-query.js";

/** The lessons that agents get most, and the oldest of those that they never got. */
export function UsageCards({ stats }: { stats: Query<StatsReply> }): VNode {
  const { lessons = 0, usage } = stats.data ?? {};
  const share = (count: number | undefined): VNode | undefined =>
    count ? <span class="muted">{`${formatNumber(count)} of ${formatNumber(lessons)}`}</span> : undefined;
  const noneUsed = (
    <EmptyState title="None so far">A lesson is used when recall returns it, or the guard warns of it.</EmptyState>
  );
  return (
    <>
      <Card title="Most used" aside={share(usage?.used)}>
        <Loaded query={stats}>
          {() => (
            <LessonRows
              lessons={usage?.most_used ?? []}
              empty={noneUsed}
              below={({ uses, last_used }) => (
                <p class="meta uses">
                  Used {pluralize(uses, "time")}, most recently <Time at={last_used} />
                </p>
              )}
            />
          )}
        </Loaded>
      </Card>
      <Card title="Never used" aside={share(usage?.unused)}>
        <Loaded query={stats}>
          {() => <LessonRows lessons={usage?.never_used ?? []} empty={<EmptyState title="None" />} />}
        </Loaded>
      </Card>
    </>
  );
}
