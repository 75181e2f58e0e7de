import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { pluralize, Time } from "../../format.js";
import { Card } from "../../parts/card.js";
import { SmallButton } from "../../parts/controls.js";
import { StoredText } from "../../parts/stored-text.js";
import { useHasRole } from "../../scope.js";
import { MarkWrongDialog } from "./edit-dialogs.js";
import { type LessonDetail, reviseOrToast } from "./requests.js";

/** For each status of a fix, its badge's class and text. */
const STATUS_BADGES = {
  current: ["good", "current"],
  other: ["", "also offered"],
  unconfirmed: ["warn", "unconfirmed"],
  wrong: ["", "retired"],
};

export function Fixes({ lesson, fixes }: LessonDetail): VNode | null {
  const mayWrite = useHasRole("write");
  const [retiring, retire] = useState<string>();
  const makeCurrent = (fix: string): void => reviseOrToast({ id: lesson.id, change: "edit", fix });
  if (fixes.length === 0) return null;
  return (
    <Card title="Fixes">
      <ul class="items">
        {fixes.map(({ text, status, source, at, worked }) => (
          <li key={text} class={status === "wrong" ? "retired" : undefined}>
            <div>
              <StoredText text={text} brief={text === lesson.fix} />
              <p class="meta">
                <span class={`badge ${STATUS_BADGES[status][0]}`}>{STATUS_BADGES[status][1]}</span> from {source},{" "}
                <Time at={at} />
                {worked > 0 && `, seen to work ${pluralize(worked, "time")}`}
              </p>
            </div>
            {mayWrite && status !== "current" && <SmallButton onClick={() => makeCurrent(text)}>Use this</SmallButton>}
            {mayWrite && status !== "wrong" && <SmallButton onClick={() => retire(text)}>Retire…</SmallButton>}
          </li>
        ))}
      </ul>
      {retiring && <MarkWrongDialog lesson={lesson} fix={retiring} onClose={() => retire(undefined)} />}
    </Card>
  );
}
