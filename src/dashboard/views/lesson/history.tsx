import type { ComponentChildren, VNode } from "preact";
import type { ShownEvent } from "../../../schemas/explore.js";
import { EDITABLE_TEXTS } from "../../../schemas/vocabulary.js";
import { Time } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { Card, DefinitionList } from "../../parts/card.js";
import { SmallButton } from "../../parts/controls.js";
import { href, lessonHref } from "../../route.js";
import { changeLabel, type LessonDetail } from "./requests.js";

const EVENT_TITLES: Record<string, string> = {
  record: "Recorded",
  worked: "A fix worked",
  prune: "Pruned",
  undo: "Prune undone",
};
const SHOWN_FIELDS = [...EDITABLE_TEXTS, "fix", "severity", "tags", "relation", "reason", "count", "metadata"];

function title({ type, data }: ShownEvent, lesson: LessonDetail["lesson"]): string {
  if (data.solves && lesson.kind === "mistake") return "Solved by a success";
  return changeLabel(data) ?? EVENT_TITLES[type] ?? type;
}

function detailsOf({ type, at, session, token_id, data }: ShownEvent): Record<string, ComponentChildren> {
  // An empty text is a part that a record of advice lacks, or one that an edit removed.
  const show = (value: unknown): string => {
    if (value === "") return type === "record" ? "" : "(removed)";
    return typeof value === "string" ? value : JSON.stringify(value);
  };
  return {
    at,
    ...Object.fromEntries(SHOWN_FIELDS.map((field) => [field, field in data && show(data[field])])),
    other: typeof data.other === "string" && <a href={lessonHref(data.other)}>{data.other}</a>,
    token: token_id,
    session: session && <a href={href("lessons", { session })}>{session}</a>,
  };
}

export function History({ lesson, events, more, onMore }: LessonDetail & { onMore(): void }): VNode {
  return (
    <Card title="History">
      <ol class="history">
        {events.map((event) => {
          const { id, at, source, data } = event;
          const summary = data.reason ?? data.fix ?? data.situation;
          return (
            <li key={id}>
              <details>
                <summary>
                  <span>
                    {title(event, lesson)} <span class="muted">by {source}</span>
                    {summary && <span class="line">{oneLine(String(summary))}</span>}
                  </span>
                  <Time at={at} />
                </summary>
                <DefinitionList class="facts" items={detailsOf(event)} />
              </details>
            </li>
          );
        })}
      </ol>
      {more && (
        <footer>
          <SmallButton onClick={onMore}>Show more</SmallButton>
        </footer>
      )}
    </Card>
  );
}
