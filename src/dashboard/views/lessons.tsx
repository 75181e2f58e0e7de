import type { VNode } from "preact";
import { KINDS, SEVERITIES, STATUSES } from "../../schemas/vocabulary.js";
import type { Request } from "../api.js";
import { cell } from "../cell.js";
import { counted, number } from "../format.js";
import { stepThroughRows } from "../keys.js";
import { Card, Empty } from "../parts/card.js";
import { Failure, Loaded } from "../parts/failure.js";
import { Icon } from "../parts/icon.js";
import { LessonRows } from "../parts/lesson-row.js";
import { useTyped } from "../parts/typed.js";
import { go, href, hrefWith, oneOf, type Route, wholeNumber } from "../route.js";
import { useScope } from "../scope.js";
import { useCall } from "../use-call.js";
import { Filters, SORTS } from "./lessons/filters.js";
import { Recalled } from "./lessons/recalled.js";
import { Welcome } from "./welcome.js";

const PAGE = 25;

/** The filters and the page that the list was last on, for the way back from a lesson. */
export const lastList = cell<Route["params"]>({});

export function Lessons({ params }: Pick<Route, "params">): VNode {
  const [typed, type] = useTyped(params.q ?? "", (q) => go(hrefWith({ q }), params.q ? "replace" : "push"));
  const query = params.q?.trim();
  lastList.set(params);
  const intoList = (event: KeyboardEvent): void => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    stepThroughRows(1);
  };
  return (
    <>
      <h1 class="unseen">Lessons</h1>
      <search class="finder">
        <div class="search">
          <Icon name="search" />
          <input
            id="search"
            type="search"
            aria-label="Search"
            placeholder="Search as an agent would: a command, an error or a task"
            autocomplete="off"
            spellcheck={false}
            value={typed}
            onInput={(event) => type(event.currentTarget.value)}
            onKeyDown={intoList}
          />
          {!typed && <kbd>/</kbd>}
        </div>
        <Filters params={params} searching={Boolean(query)} />
      </search>
      {query ? <Recalled query={query} tag={params.tag} /> : <List params={params} />}
    </>
  );
}

function filterOf({ show, kind, severity, tag, session }: Route["params"]): Request<"browse"> {
  return {
    status: oneOf(STATUSES, show),
    came_back: show === "came_back" || undefined,
    pinned: show === "pinned" || undefined,
    kind: oneOf(KINDS, kind),
    min_severity: oneOf(SEVERITIES, severity),
    tags: tag ? [tag] : undefined,
    session,
  };
}

function List({ params }: Pick<Route, "params">): VNode {
  const { project } = useScope();
  const page = wholeNumber(params.page) || 1;
  const filter = filterOf(params);
  const sort = oneOf(SORTS, params.sort);
  const list = useCall("browse", { project, ...filter, sort, offset: (page - 1) * PAGE, limit: PAGE });
  const total = list.data?.total;
  const filtered = Object.values(filter).some(Boolean);
  const archived = useCall("browse", total === 0 && !filtered ? { project, status: "archived", limit: 1 } : undefined);
  if (archived.data?.total === 0) return <Welcome />;

  const nothing = total ? (
    <Empty title="There is no such page">
      <a href={hrefWith({ page: undefined })}>Go to the first</a>
    </Empty>
  ) : filtered ? (
    <Empty title="No lesson passes these filters">
      <a href={href("lessons")}>Clear them</a>
    </Empty>
  ) : (
    archived.data && (
      <Empty title="Every lesson is archived">
        <a href={href("lessons", { show: "archived" })}>Show them</a>
      </Empty>
    )
  );
  const pager = <Pager page={page} total={total ?? 0} />;
  return (
    <>
      <Failure error={list.error} />
      <Card title={total === undefined ? "Lessons" : counted(total, "lesson")} aside={pager}>
        <Loaded answer={list}>
          {({ lessons }) => (lessons.length > 0 ? <LessonRows lessons={lessons} /> : nothing)}
        </Loaded>
        {(list.data?.lessons.length ?? 0) > 10 && (total ?? 0) > PAGE && <footer>{pager}</footer>}
      </Card>
    </>
  );
}

function Pager({ page, total }: { page: number; total: number }): VNode | null {
  const first = (page - 1) * PAGE + 1;
  if (total <= PAGE || first > total) return null;
  const turn = (by: number): void => {
    go(hrefWith({ page: page + by > 1 ? page + by : undefined }));
    scrollTo(0, 0);
  };
  return (
    <div class="pager">
      <span class="muted">{`${number(first)}–${number(Math.min(total, page * PAGE))}`}</span>
      <button type="button" disabled={page === 1} onClick={() => turn(-1)}>
        Previous
      </button>
      <button type="button" disabled={page * PAGE >= total} onClick={() => turn(1)}>
        Next
      </button>
    </div>
  );
}
