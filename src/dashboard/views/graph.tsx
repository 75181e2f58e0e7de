import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { NODE_TYPES } from "../../schemas/vocabulary.js";
import { formatNumber, pluralize } from "../format.js";
import { EmptyState } from "../parts/card.js";
import { ErrorBanner } from "../parts/request-state.js";
import { href, hrefWith, lessonHref, navigate, parseWholeNumber, type ViewProps } from "../route.js";
import { useScope } from "../scope.js";
import { useApi } from "../use-query.js";
import { Canvas } from "./graph/canvas.js";
import { DateControl, endOfDay } from "./graph/date-control.js";
import { lessonsWith, Panel } from "./graph/panel.js";
import { Welcome } from "./welcome.js";

const LESSONS_PER_STEP = 20;
const MAX_LESSONS = 200;
const MAX_EXPANDED_NODES = 50;

export function Graph({ params }: ViewProps): VNode {
  const { project } = useScope();
  const limit = Math.min(parseWholeNumber(params.limit) || LESSONS_PER_STEP, MAX_LESSONS);
  const expanded = params.expand?.split(" ").slice(-MAX_EXPANDED_NODES) ?? [];
  const query = useApi("graph", { project, id: params.lesson, as_of: endOfDay(params.date), limit, expand: expanded });
  // Most live updates change nothing here, and should not draw it again.
  const graph = useMemo(() => query.data, [JSON.stringify(query.data)]);
  const chosen = graph?.nodes.find(({ id }) => id === params.node);

  const select = (node: string | undefined): void => navigate(hrefWith({ node }), "replace");
  const expand = (node: string): void => navigate(hrefWith({ node, expand: [...expanded, node].join(" ") }));
  /** A click on a node brings in its neighbours. Once all are in, another opens its lesson, if it has just one. */
  const activate = (id: string): void => {
    const lessons = lessonsWith(graph, id);
    const more = graph?.nodes.find((node) => node.id === id)?.more;
    if (more && (id === chosen?.id || !expanded.includes(id))) expand(id);
    else if (id === chosen?.id && lessons[0] && !lessons[1]) navigate(lessonHref(lessons[0].id));
    else select(id);
  };

  if (graph && !graph.began) return <Welcome />;
  const panelTitle = params.lesson ? "Around this lesson" : "Strongest themes";
  const hasMore = graph && !params.lesson && graph.total > graph.lessons.length && limit < MAX_LESSONS;
  return (
    <>
      <ErrorBanner error={query.error} />
      <div class="graph">
        <section class="card" aria-label="Drawing">
          <header>
            <p class="legend wraps">
              {NODE_TYPES.map((type) => (
                <span key={type} class={`key ${type}`}>
                  {type}
                </span>
              ))}
              {graph?.nodes.some(({ kind }) => kind === "success") && <span class="key success">success</span>}
              <span class="muted">Larger is more frequent</span>
            </p>
            <DateControl date={params.date} began={graph?.began} />
          </header>
          <div class="stage" aria-busy={query.busy}>
            <Canvas graph={graph} selected={chosen?.id} select={select} expand={expand} activate={activate} />
            {graph?.nodes.length === 0 && (
              <EmptyState title={params.date ? "There was nothing on that day" : "Every lesson is archived"} />
            )}
          </div>
          <footer>
            <span class="muted" role="status">
              {query.busy
                ? "Loading…"
                : graph &&
                  `${formatNumber(graph.lessons.length)} of ${pluralize(graph.total, "lesson")}${graph.regrouped ? ", merged and split as they are today" : ""}`}
            </span>
            {hasMore && <a href={hrefWith({ limit: limit + LESSONS_PER_STEP })}>More themes</a>}
            {(params.lesson || params.expand || params.limit) && (
              <a href={href("graph", { date: params.date })}>Back to the strongest themes</a>
            )}
          </footer>
        </section>
        <Panel graph={graph} node={chosen} title={panelTitle} select={select} expand={expand} />
      </div>
    </>
  );
}
