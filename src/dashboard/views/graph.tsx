import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { NODE_TYPES } from "../../schemas/vocabulary.js";
import { counted, number } from "../format.js";
import { Empty } from "../parts/card.js";
import { Failure } from "../parts/failure.js";
import { go, href, hrefWith, lessonHref, type Route, wholeNumber } from "../route.js";
import { useScope } from "../scope.js";
import { useCall } from "../use-call.js";
import { Canvas } from "./graph/canvas.js";
import { DateControl, endOf } from "./graph/date-control.js";
import { Panel } from "./graph/panel.js";
import { Welcome } from "./welcome.js";

const LESSONS = { step: 20, most: 200 };
const MOST_EXPANDED = 50;

export function Graph({ params }: Pick<Route, "params">): VNode {
  const { project } = useScope();
  const limit = Math.min(wholeNumber(params.limit) || LESSONS.step, LESSONS.most);
  const expanded = params.expand?.split(" ").slice(-MOST_EXPANDED) ?? [];
  const answer = useCall("graph", { project, id: params.lesson, as_of: endOf(params.date), limit, expand: expanded });
  // Most live updates change nothing here, and should not draw it again.
  const graph = useMemo(() => answer.data, [JSON.stringify(answer.data)]);
  const chosen = graph?.nodes.find(({ id }) => id === params.node);

  const select = (node: string | undefined): void => go(hrefWith({ node }), "replace");
  const expand = (node: string): void => go(hrefWith({ node, expand: [...expanded, node].join(" ") }));
  /** A click on a node brings in its neighbours. Once there are no more, a second opens its lesson, if it has just one. */
  const press = (id: string): void => {
    const lessons = graph?.lessons.filter(({ nodes }) => nodes.includes(id)) ?? [];
    const more = graph?.nodes.find((node) => node.id === id)?.more;
    if (more && (id === chosen?.id || !expanded.includes(id))) expand(id);
    else if (id === chosen?.id && lessons[0] && !lessons[1]) go(lessonHref(lessons[0].id));
    else select(id);
  };

  if (graph && !graph.began) {
    return (
      <>
        <h1 class="unseen">Graph</h1>
        <Welcome />
      </>
    );
  }
  const hasMore = graph && !params.lesson && graph.total > graph.lessons.length && limit < LESSONS.most;
  return (
    <>
      <h1 class="unseen">Graph</h1>
      <Failure error={answer.error} />
      <div class="graph">
        <section class="card" aria-label="Drawing">
          <header>
            <p class="legend">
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
          <div class="stage" aria-busy={answer.busy}>
            <Canvas graph={graph} selected={chosen?.id} select={select} expand={expand} press={press} />
            {graph?.nodes.length === 0 && (
              <Empty title={params.date ? "There was nothing on that day" : "Every lesson is archived"} />
            )}
          </div>
          <footer>
            <span class="muted" role="status">
              {answer.busy
                ? "Loading…"
                : graph &&
                  `${number(graph.lessons.length)} of ${counted(graph.total, "lesson")}${graph.regrouped ? ", merged and split as they are today" : ""}`}
            </span>
            {hasMore && <a href={hrefWith({ limit: limit + LESSONS.step })}>More themes</a>}
            {(params.lesson || params.expand || params.limit) && (
              <a href={href("graph", { date: params.date })}>Back to the strongest themes</a>
            )}
          </footer>
        </section>
        <Panel
          graph={graph}
          node={chosen}
          title={params.lesson ? "Around this lesson" : "Strongest themes"}
          select={select}
          expand={expand}
        />
      </div>
    </>
  );
}
