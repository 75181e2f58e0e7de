import type { VNode } from "preact";
import type { StatsReply } from "../../schemas/stats.js";
import { formatNumber, pluralize, Time } from "../format.js";
import { EmptyState, QueryCard } from "../parts/card.js";
import { LessonRows } from "../parts/lesson-row.js";
import { ErrorBanner } from "../parts/request-state.js";
import { href, hrefWith, oneOf, type Params, type ViewProps } from "../route.js";
import { useScope } from "../scope.js";
import { type Query, useApi } from "../use-query.js";
import { Chart, SPAN_NAMES, SPANS, timelineRequestFor } from "./overview/chart.js";
import { GuardTrackRecord } from "./overview/guard-track-record.js";
import { Welcome } from "./welcome.js";

const ROWS_PER_CARD = 5;

export function Overview({ params }: ViewProps): VNode {
  const { project } = useScope();
  const span = oneOf(SPAN_NAMES, params.span) ?? "month";
  const stats = useApi("stats", { project });
  const timeline = useApi("timeline", { project, ...timelineRequestFor(span) });
  const repeated = useApi("browse", { project, kind: "mistake", sort: "frequency", limit: ROWS_PER_CARD });
  const cameBack = useApi("browse", { project, came_back: true, limit: ROWS_PER_CARD });
  const stayedFixed = useApi("browse", { project, stayed_fixed: true, sort: "frequency", limit: ROWS_PER_CARD });
  const hasWatched = Boolean(stats.data?.guard.calls || stats.data?.guard.denials);
  const isEmpty = stats.data?.lessons === 0 && !stats.data.by_status.archived && !hasWatched && !repeated.data?.total;

  const noRepeats = <EmptyState title="No mistake has been made twice" />;
  const noneCameBack = (
    <EmptyState title="Every fix has held">
      A mistake is listed here if it recurs once it has a fix or was resolved.
    </EmptyState>
  );
  const seeAll = (filter: Params): VNode => <a href={href("lessons", filter)}>See all</a>;
  const spans = (
    <nav class="segments" aria-label="Span of time">
      {SPAN_NAMES.map((name) => (
        <a key={name} href={hrefWith({ span: name })} aria-current={name === span}>
          {SPANS[name].name}
        </a>
      ))}
    </nav>
  );
  return (
    <>
      <ErrorBanner error={stats.error ?? timeline.error ?? repeated.error ?? cameBack.error ?? stayedFixed.error} />
      {isEmpty ? (
        <Welcome />
      ) : (
        <div class="overview">
          <Figures stats={stats.data} cameBack={cameBack.data?.total} />
          <QueryCard query={repeated} title="Most repeated" aside={seeAll({ kind: "mistake", sort: "frequency" })}>
            {({ lessons }) => (
              <LessonRows lessons={lessons.filter(({ frequency }) => frequency > 1)} empty={noRepeats} />
            )}
          </QueryCard>
          <UsageCards stats={stats} />
          <QueryCard query={timeline} title="Repeats over time" aside={spans}>
            {({ steps }) => <Chart steps={steps} />}
          </QueryCard>
          <QueryCard query={stats} title="The guard's record" aside={<a href={href("guard")}>See why</a>}>
            {({ guard }) => <GuardTrackRecord counts={guard} />}
          </QueryCard>
          <QueryCard
            query={stayedFixed}
            title="Has not come back"
            aside={seeAll({ show: "stayed_fixed", sort: "frequency" })}
          >
            {({ lessons, total }) => (
              <>
                <LessonRows lessons={lessons} empty={<EmptyState title="None so far" />} />
                <footer class="meta">
                  {pluralize(total, "mistake")} not recorded again since a fix. Some may just not have come up.
                </footer>
              </>
            )}
          </QueryCard>
          <QueryCard query={cameBack} title="Came back after a fix" aside={seeAll({ show: "came_back" })}>
            {({ lessons }) => <LessonRows lessons={lessons} empty={noneCameBack} />}
          </QueryCard>
          {stats.data && <Health {...stats.data} />}
        </div>
      )}
    </>
  );
}

function Figures({ stats, cameBack }: { stats: StatsReply | undefined; cameBack: number | undefined }): VNode {
  const figures: [string, number | undefined, Params][] = [
    ["Lessons", stats?.lessons, {}],
    ["Open", stats?.by_status.open, { show: "open" }],
    ["Came back", cameBack, { show: "came_back" }],
    ["Resolved", stats?.by_status.resolved, { show: "resolved" }],
    ["Successes", stats?.by_kind.success, { kind: "success" }],
    ["Archived", stats?.by_status.archived, { show: "archived" }],
  ];
  return (
    <div class="card figures">
      {figures.map(([name, value, filter]) => (
        <a key={name} href={href("lessons", filter)}>
          <span class="muted">{name}</span> <strong>{value === undefined ? "–" : formatNumber(value)}</strong>
        </a>
      ))}
    </div>
  );
}

/** The lessons that agents get most, and the oldest of those that they never got. */
function UsageCards({ stats }: { stats: Query<StatsReply> }): VNode {
  const { lessons = 0, usage } = stats.data ?? {};
  const share = (count = 0): string | false => count > 0 && `${formatNumber(count)} of ${formatNumber(lessons)}`;
  const noneUsed = (
    <EmptyState title="None so far">A lesson is used when recall returns it, or the guard warns of it.</EmptyState>
  );
  return (
    <>
      <QueryCard query={stats} title="Most used" note={share(usage?.used)}>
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
      </QueryCard>
      <QueryCard query={stats} title="Never used" note={share(usage?.unused)}>
        {() => <LessonRows lessons={usage?.never_used ?? []} empty={<EmptyState title="None" />} />}
      </QueryCard>
    </>
  );
}

function Health({ nodes, edges, health }: StatsReply): VNode {
  const facts = [
    pluralize(nodes, "node"),
    pluralize(edges, "edge"),
    pluralize(health.events, "event"),
    `${(health.bytes / 1e6).toFixed(1)} MB in all`,
    health.pending > 0 && `${pluralize(health.pending, "wording")} waiting for the model`,
  ];
  return <p class="health meta">{facts.filter(Boolean).join(" · ")}</p>;
}
