import type { VNode } from "preact";
import { KINDS, SEVERITIES, STATUSES } from "../../schemas/vocabulary.js";
import type { Request } from "../api.js";
import { whenLoaded } from "../focus.js";
import { formatNumber, pluralize } from "../format.js";
import { Card, EmptyState } from "../parts/card.js";
import { Button, Icon, IconButton, Options } from "../parts/controls.js";
import { LessonRows } from "../parts/lesson-row.js";
import { ErrorBanner, Loaded } from "../parts/request-state.js";
import { href, hrefWith, navigate, oneOf, parseWholeNumber, type Route, type ViewProps } from "../route.js";
import { useScope } from "../scope.js";
import { moveRowFocus } from "../shortcuts.js";
import { useDebouncedInput } from "../use-debounced-input.js";
import { useApi, useQuery } from "../use-query.js";
import { lessonWithId } from "./lesson/requests.js";
import { SearchResults } from "./lessons/search-results.js";
import { Welcome } from "./welcome.js";

const PAGE_SIZE = 25;

/** The filters and the page that the list was last on, for the way back from a lesson. */
export const lastListParams = { current: {} as Route["params"] };

export function Lessons({ params }: ViewProps): VNode {
  const search = (q: string): void => navigate(hrefWith({ q, page: undefined }), params.q ? "replace" : "push");
  const [typed, type, flush] = useDebouncedInput(params.q ?? "", search);
  const query = params.q?.trim();
  // Recall knows no filter but tags. With any other, the search goes by words, among the lessons that pass.
  const { tags: _, ...others } = filterOf(params);
  const asAgent = Boolean(query) && !Object.values(others).some(Boolean);
  const named = useQuery(query || undefined, (signal) => lessonWithId(query ?? "", signal));
  lastListParams.current = params;
  const focusResults = (event: KeyboardEvent): void => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    flush();
    // The rows on the page may still be those of the search before.
    const field = event.currentTarget as HTMLInputElement;
    const searched = field.value;
    whenLoaded(() => document.activeElement === field && field.value === searched && moveRowFocus(1));
  };
  return (
    <>
      <search class="finder one-column">
        <div class="search inline">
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
            onKeyDown={focusResults}
          />
          {!typed && <kbd>/</kbd>}
        </div>
        <Filters params={params} isRanked={asAgent} />
      </search>
      <div class="stack" aria-busy={named.busy}>
        {named.data ? (
          <Card title="The lesson with this id">
            <LessonRows lessons={[named.data]} />
          </Card>
        ) : query && asAgent ? (
          <SearchResults query={query} tag={params.tag} />
        ) : (
          <List params={params} />
        )}
      </div>
    </>
  );
}

const SORTS = ["last_seen", "frequency", "first_seen"] as const;

// For each menu, its values and their labels. The empty value is the default.
const STATUS = {
  "": "Any status",
  open: "Open",
  came_back: "Came back",
  stayed_fixed: "Has not come back",
  regressed: "Regressed",
  resolved: "Resolved",
  pinned: "Pinned",
  archived: "Archived",
};
const KIND = { "": "Any kind", mistake: "Mistakes", success: "Successes" };
const SEVERITY = {
  "": "Any severity",
  low: "Low and up",
  medium: "Medium and up",
  high: "High and up",
  critical: "Critical",
};
const ORDER = { "": "Last seen first", frequency: "Most repeated first", first_seen: "Newest first" };

const setFilter = (name: string, value?: string): void => navigate(hrefWith({ [name]: value, page: undefined }));

/** `isRanked`: the page shows what an agent would get, which has an order of its own. */
function Filters({ params, isRanked }: { params: Route["params"]; isRanked: boolean }): VNode {
  const known = useApi("stats", { project: useScope().project }).data?.by_tag ?? {};
  const tags = [...new Set(["", ...Object.keys(known), params.tag ?? ""])];
  const tagLabels = Object.fromEntries(tags.map((tag) => [tag, tag || "Any tag"]));
  const menu = (name: string, label: string, labels: Record<string, string>, values = Object.keys(labels)): VNode => (
    <select
      aria-label={label}
      class={params[name] ? "set" : undefined}
      disabled={isRanked && name === "sort"}
      value={oneOf(values, params[name]) ?? ""}
      onChange={(event) => setFilter(name, event.currentTarget.value)}
    >
      <Options values={values} label={(value) => labels[value]} />
    </select>
  );
  return (
    <div class="filters wraps">
      {menu("show", "Status", STATUS)}
      {menu("kind", "Kind", KIND)}
      {menu("severity", "Severity", SEVERITY)}
      {menu("tag", "Tag", tagLabels, tags)}
      {params.session && (
        <span class="chip">
          <span class="line">Session {params.session}</span>
          <IconButton icon="close" label="Any session" onClick={() => setFilter("session")} />
        </span>
      )}
      {menu("sort", "Order", ORDER)}
    </div>
  );
}

function filterOf({ show, kind, severity, tag, session }: Route["params"]): Request<"browse"> {
  return {
    status: oneOf(STATUSES, show),
    came_back: show === "came_back" || undefined,
    stayed_fixed: show === "stayed_fixed" || undefined,
    pinned: show === "pinned" || undefined,
    kind: oneOf(KINDS, kind),
    min_severity: oneOf(SEVERITIES, severity),
    tags: tag ? [tag] : undefined,
    session,
  };
}

function List({ params }: ViewProps): VNode {
  const { project } = useScope();
  const page = parseWholeNumber(params.page) || 1;
  const filter = filterOf(params);
  const words = params.q?.trim() || undefined;
  const sort = oneOf(SORTS, params.sort);
  const list = useApi("browse", { project, ...filter, words, sort, offset: (page - 1) * PAGE_SIZE, limit: PAGE_SIZE });
  const total = list.data?.total;
  const filtered = Object.values(filter).some(Boolean);
  const archived = useApi("browse", total === 0 && !filtered ? { project, status: "archived", limit: 1 } : undefined);
  if (archived.data?.total === 0) return <Welcome />;

  const emptyState = total ? (
    <EmptyState title="There is no such page">
      <a href={hrefWith({ page: undefined })}>Go to the first</a>
    </EmptyState>
  ) : filtered ? (
    <EmptyState
      title={words ? "No lesson with all of these words passes the filters" : "No lesson passes these filters"}
    >
      <a href={href("lessons", { q: words })}>Clear them</a>
    </EmptyState>
  ) : (
    archived.data && (
      <EmptyState title="Every lesson is archived">
        <a href={href("lessons", { show: "archived" })}>Show them</a>
      </EmptyState>
    )
  );
  const pager = <Pager page={page} total={total ?? 0} />;
  return (
    <>
      <ErrorBanner error={list.error} />
      <Card title={total === undefined ? "Lessons" : pluralize(total, "lesson")} aside={pager}>
        <Loaded query={list}>
          {({ lessons }) => (lessons.length > 0 ? <LessonRows lessons={lessons} /> : emptyState)}
        </Loaded>
        {(list.data?.lessons.length ?? 0) > 10 && (total ?? 0) > PAGE_SIZE && <footer>{pager}</footer>}
      </Card>
    </>
  );
}

function Pager({ page, total }: { page: number; total: number }): VNode | null {
  const first = (page - 1) * PAGE_SIZE + 1;
  if (total <= PAGE_SIZE || first > total) return null;
  const turn = (by: number): void => {
    navigate(hrefWith({ page: page + by > 1 ? page + by : undefined }));
    scrollTo(0, 0);
  };
  return (
    <div class="pager inline" data-repeats>
      <span class="muted">{`${formatNumber(first)}–${formatNumber(Math.min(total, page * PAGE_SIZE))}`}</span>
      <Button disabled={page === 1} onClick={() => turn(-1)}>
        Previous
      </Button>
      <Button disabled={page * PAGE_SIZE >= total} onClick={() => turn(1)}>
        Next
      </Button>
    </div>
  );
}
