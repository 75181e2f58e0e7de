import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Badge } from "../parts/badges.js";
import { ErrorBanner, Loaded } from "../parts/request-state.js";
import { CopyButton } from "../parts/stored-text.js";
import { href, route } from "../route.js";
import { useHasRole } from "../scope.js";
import { useQuery } from "../use-query.js";
import { Actions } from "./lesson/actions.js";
import { Chain, Details } from "./lesson/details.js";
import { Fixes } from "./lesson/fixes.js";
import { History } from "./lesson/history.js";
import { Links } from "./lesson/links.js";
import { loadDetail } from "./lesson/requests.js";
import { Wordings } from "./lesson/wordings.js";
import { lastListParams } from "./lessons.js";

export function Lesson({ id }: { id: string }): VNode {
  const [pages, setPages] = useState(1);
  const query = useQuery(`${id} ${pages}`, (signal) => loadDetail(id, pages, signal));
  const onMore = (): void => setPages(pages + 1);
  const mayWrite = useHasRole("write");
  const lesson = query.data?.lesson;
  const { project } = route.get().params;
  return (
    <>
      <div class="lesson-head">
        <div class="crumbs">
          <a href={href("lessons", lastListParams.current.project === project ? lastListParams.current : {})}>
            Lessons
          </a>
          <span aria-hidden="true">/</span>
          <h1>{lesson?.id ?? id}</h1>
          {lesson && <CopyButton text={lesson.id} what="the id" />}
          {lesson && <Badge>{lesson.kind === "success" && lesson.status === "open" ? "success" : lesson.status}</Badge>}
          {lesson?.pinned && <Badge>pinned</Badge>}
        </div>
        {lesson && (mayWrite ? <Actions lesson={lesson} /> : <span class="muted">Your token may only read.</span>)}
      </div>
      <ErrorBanner error={query.error} />
      {lesson?.status === "archived" && (
        <p class="notice">This lesson is archived. Agents do not get it, and the guard does not warn of it.</p>
      )}
      {lesson?.marked_wrong && (
        <p class="notice warn">
          This lesson is marked wrong. It ranks lower and gives no warnings, until it gets a new fix or rule, or is
          marked helpful.
        </p>
      )}
      {(query.data || !query.error) && (
        <Loaded query={query}>
          {(detail) => (
            <div class="lesson">
              <div class="stack">
                <Chain {...detail} />
                <Fixes {...detail} />
                <Wordings {...detail} onMore={onMore} />
                <Links {...detail} />
              </div>
              <div class="stack">
                <Details {...detail} />
                <History {...detail} onMore={onMore} />
              </div>
            </div>
          )}
        </Loaded>
      )}
    </>
  );
}
