import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ExploreReply } from "../../schemas/explore.js";
import { call } from "../api.js";
import { Badge } from "../parts/badges.js";
import { Failure, Loaded } from "../parts/failure.js";
import { Copy } from "../parts/stored.js";
import { href, route } from "../route.js";
import { useMay } from "../scope.js";
import { useAnswer } from "../use-call.js";
import { Actions } from "./lesson/actions.js";
import type { Detail } from "./lesson/detail.js";
import { Chain, Facts } from "./lesson/facts.js";
import { Fixes } from "./lesson/fixes.js";
import { History } from "./lesson/history.js";
import { Links } from "./lesson/links.js";
import { Wordings } from "./lesson/wordings.js";
import { lastList } from "./lessons.js";

const EVENTS = 20;

/** A lesson's lists turn their pages together. */
async function read(id: string, pages: number, signal: AbortSignal): Promise<Detail> {
  const all: ExploreReply[] = [];
  for (let cursor: string | null | undefined; cursor !== null && all.length < pages; cursor = all.at(-1)?.next_cursor)
    all.push(
      await call("explore", { view: "lesson", id, whole: true, newest_first: true, limit: EVENTS, cursor }, { signal }),
    );
  return {
    lesson: all[0]?.lesson as Detail["lesson"],
    nodes: all.flatMap((page) => page.nodes ?? []),
    wordings: all.flatMap((page) => page.wordings ?? []),
    fixes: all.flatMap((page) => page.fixes ?? []),
    links: all.flatMap((page) => page.links ?? []),
    events: all.flatMap((page) => page.events ?? []),
    more: all.at(-1)?.next_cursor !== null,
  };
}

export function Lesson({ id }: { id: string }): VNode {
  const [pages, setPages] = useState(1);
  const answer = useAnswer(`${id} ${pages}`, (signal) => read(id, pages, signal));
  const onMore = (): void => setPages(pages + 1);
  const mayWrite = useMay("write");
  const lesson = answer.data?.lesson;
  const { project } = route.get().params;
  return (
    <>
      <div class="lesson-head">
        <div class="crumbs">
          <a href={href("lessons", lastList.get().project === project ? lastList.get() : {})}>Lessons</a>
          <span aria-hidden="true">/</span>
          <h1>{lesson?.id ?? id}</h1>
          {lesson && <Copy text={lesson.id} what="the id" />}
          {lesson && <Badge>{lesson.kind === "success" && lesson.status === "open" ? "success" : lesson.status}</Badge>}
          {lesson?.pinned && <Badge>pinned</Badge>}
        </div>
        {lesson && (mayWrite ? <Actions lesson={lesson} /> : <span class="muted">Your token may only read.</span>)}
      </div>
      <Failure error={answer.error} />
      {lesson?.status === "archived" && (
        <p class="notice">This lesson is archived. Agents do not get it, and the guard does not warn of it.</p>
      )}
      {lesson?.marked_wrong && (
        <p class="notice warn">
          This lesson is marked wrong. It ranks lower and gives no warnings, until it gets a new fix or is marked
          helpful.
        </p>
      )}
      {(answer.data || !answer.error) && (
        <Loaded answer={answer}>
          {(detail) => (
            <div class="lesson">
              <div class="stack">
                <Chain {...detail} />
                <Fixes {...detail} />
                <Wordings {...detail} onMore={onMore} />
                <Links {...detail} />
              </div>
              <div class="stack">
                <Facts {...detail} />
                <History {...detail} onMore={onMore} />
              </div>
            </div>
          )}
        </Loaded>
      )}
    </>
  );
}
