import type { VNode } from "preact";
import type { StatsReply } from "../../schemas/stats.js";
import { counted, number } from "../format.js";
import { Card, Empty } from "../parts/card.js";
import { Failure, Loaded } from "../parts/failure.js";
import { LessonRows } from "../parts/lesson-row.js";
import { href, hrefWith, oneOf, type Params, type Route } from "../route.js";
import { useScope } from "../scope.js";
import { useCall } from "../use-call.js";
import { Chart, SPAN_NAMES, SPANS, stepsOf } from "./overview/chart.js";
import { GuardRecord } from "./overview/guard-record.js";
import { Welcome } from "./welcome.js";

const ROWS = 6;

export function Overview({ params }: Pick<Route, "params">): VNode {
  const { project } = useScope();
  const span = oneOf(SPAN_NAMES, params.span) ?? "month";
  const stats = useCall("stats", { project });
  const timeline = useCall("timeline", { project, ...stepsOf(span) });
  const repeated = useCall("browse", { project, kind: "mistake", sort: "frequency", limit: ROWS });
  const cameBack = useCall("browse", { project, came_back: true, limit: ROWS });
  const blank =
    stats.data?.lessons === 0 && !stats.data.by_status.archived && !stats.data.guard.calls && !repeated.data?.total;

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
      <h1 class="unseen">Overview</h1>
      <Failure error={stats.error ?? timeline.error ?? repeated.error ?? cameBack.error} />
      {blank ? (
        <Welcome />
      ) : (
        <div class="overview">
          <Figures stats={stats.data} cameBack={cameBack.data?.total} />
          <Card title="Repeats over time" aside={spans}>
            <Loaded answer={timeline}>{({ steps }) => <Chart steps={steps} />}</Loaded>
          </Card>
          <Card title="The guard's record">
            <Loaded answer={stats}>{({ guard }) => <GuardRecord counts={guard} />}</Loaded>
          </Card>
          <Card
            title="Most repeated"
            aside={<a href={href("lessons", { kind: "mistake", sort: "frequency" })}>See all</a>}
          >
            <Loaded answer={repeated}>
              {({ lessons }) =>
                (lessons[0]?.frequency ?? 0) > 1 ? (
                  <LessonRows lessons={lessons.filter(({ frequency }) => frequency > 1)} />
                ) : (
                  <Empty title="No mistake has been made twice" />
                )
              }
            </Loaded>
          </Card>
          <Card title="Came back after a fix" aside={<a href={href("lessons", { show: "came_back" })}>See all</a>}>
            <Loaded answer={cameBack}>
              {({ lessons }) =>
                lessons.length > 0 ? (
                  <LessonRows lessons={lessons} />
                ) : (
                  <Empty title="Every fix has held">
                    A mistake is listed here if it recurs once it has a fix or was resolved.
                  </Empty>
                )
              }
            </Loaded>
          </Card>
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
          <span class="muted">{name}</span> <strong>{value === undefined ? "–" : number(value)}</strong>
        </a>
      ))}
    </div>
  );
}

function Health({ nodes, edges, health }: StatsReply): VNode {
  const facts = [
    counted(nodes, "node"),
    counted(edges, "edge"),
    counted(health.events, "event"),
    `${(health.bytes / 1e6).toFixed(1)} MB in all`,
    health.pending > 0 && `${counted(health.pending, "wording")} waiting for the model`,
  ];
  return <p class="health muted">{facts.filter(Boolean).join(" · ")}</p>;
}
