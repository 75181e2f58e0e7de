import type { VNode } from "preact";
import type { ShownEvent } from "../../../schemas/explore.js";
import type { Change } from "../../../schemas/vocabulary.js";
import { oneLine } from "../../one-line.js";
import { Card } from "../../parts/card.js";
import { Time } from "../../parts/time.js";
import { href, lessonHref } from "../../route.js";
import type { Detail } from "./detail.js";
import { DONE } from "./revise.js";

const TYPES: Record<string, string> = {
  record: "Recorded",
  worked: "A fix worked",
  prune: "Pruned",
  undo: "Prune undone",
};
const TOLD = ["action", "feedback", "outcome", "fix", "severity", "tags", "relation", "reason", "count", "metadata"];

function title({ type, data }: ShownEvent, lesson: Detail["lesson"]): string {
  if (data.solves && lesson.kind === "mistake") return "Solved by a success";
  if (data.change === "wrong" && data.fix) return "A fix retired";
  return DONE[data.change as Change]?.[0] ?? TYPES[type] ?? type;
}

export function History({ lesson, events, more, onMore }: Detail & { onMore(): void }): VNode {
  return (
    <Card title="History">
      <ol class="history">
        {events.map((event) => {
          const { id, at, source, session, token_id, data } = event;
          const said = data.reason ?? data.fix;
          const shown = TOLD.filter((field) => field in data);
          return (
            <li key={id}>
              <details>
                <summary>
                  <span>
                    {title(event, lesson)} <span class="muted">by {source}</span>
                    {said && <span class="line">{oneLine(String(said))}</span>}
                  </span>
                  <Time at={at} />
                </summary>
                <dl class="facts">
                  <Fact name="at">{at}</Fact>
                  {shown.map((field) => (
                    <Fact key={field} name={field}>
                      {typeof data[field] === "string" ? data[field] : JSON.stringify(data[field])}
                    </Fact>
                  ))}
                  {typeof data.other === "string" && (
                    <Fact name="other">
                      <a href={lessonHref(data.other)}>{data.other}</a>
                    </Fact>
                  )}
                  {token_id && <Fact name="token">{token_id}</Fact>}
                  {session && (
                    <Fact name="session">
                      <a href={href("lessons", { session })}>{session}</a>
                    </Fact>
                  )}
                </dl>
              </details>
            </li>
          );
        })}
      </ol>
      {more && (
        <footer>
          <button type="button" class="small" onClick={onMore}>
            Show more
          </button>
        </footer>
      )}
    </Card>
  );
}

function Fact({ name, children }: { name: string; children: VNode | string }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}
