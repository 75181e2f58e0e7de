import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Change } from "../../schemas/vocabulary.js";
import { Badge } from "../parts/badges.js";
import { Button } from "../parts/controls.js";
import { ErrorBanner, Loaded } from "../parts/request-state.js";
import { CopyButton } from "../parts/stored-text.js";
import { href, route } from "../route.js";
import { useHasRole } from "../scope.js";
import { useQuery } from "../use-query.js";
import { Chain, Details } from "./lesson/details.js";
import { EditDialog, MarkWrongDialog } from "./lesson/edit-dialogs.js";
import { Fixes } from "./lesson/fixes.js";
import { History } from "./lesson/history.js";
import { Links } from "./lesson/links.js";
import { MergeDialog } from "./lesson/merge-link-dialogs.js";
import { type LessonDetail, loadDetail, reviseOrToast } from "./lesson/requests.js";
import { WhenDialog } from "./lesson/when-dialog.js";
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
      <div class="lesson-head inline wraps">
        <div class="crumbs inline wraps">
          <a href={href("lessons", lastListParams.current.project === project ? lastListParams.current : {})}>
            Lessons
          </a>
          <span class="muted" aria-hidden="true">
            /
          </span>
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
            <div class="lesson columns">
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

function Actions({ lesson }: Pick<LessonDetail, "lesson">): VNode {
  const [open, setOpen] = useState<"edit" | "when" | "wrong" | "merge">();
  const dialog = { lesson, onClose: () => setOpen(undefined) };
  const button = (change: Change, label: string): VNode => (
    <Button onClick={() => reviseOrToast({ id: lesson.id, change })}>{label}</Button>
  );
  const live = lesson.status !== "archived";
  return (
    <div class="actions wraps">
      <Button class="primary" aria-keyshortcuts="e" onClick={() => setOpen("edit")}>
        {lesson.fix ? "Edit the fix" : lesson.kind === "success" ? "Edit" : "Add a fix"}
      </Button>
      {live && lesson.kind === "mistake" && (
        <Button onClick={() => setOpen("when")}>{lesson.when ? "Edit the rule…" : "Make it a rule…"}</Button>
      )}
      {live &&
        lesson.kind === "mistake" &&
        (lesson.status === "resolved" ? button("reopen", "Reopen") : button("resolve", "Resolve"))}
      {live && (lesson.pinned ? button("unpin", "Unpin") : button("pin", "Pin"))}
      {live && button("helpful", "Helpful")}
      {live &&
        (lesson.marked_wrong ? (
          <Button onClick={() => reviseOrToast({ id: lesson.id, change: "wrong", undo: true })}>Not wrong</Button>
        ) : (
          <Button onClick={() => setOpen("wrong")}>Mark wrong…</Button>
        ))}
      {live && <Button onClick={() => setOpen("merge")}>Merge…</Button>}
      {live ? button("forget", "Forget") : button("restore", "Restore")}
      {open === "edit" && <EditDialog {...dialog} />}
      {open === "when" && <WhenDialog {...dialog} />}
      {open === "wrong" && <MarkWrongDialog {...dialog} />}
      {open === "merge" && <MergeDialog {...dialog} />}
    </div>
  );
}
