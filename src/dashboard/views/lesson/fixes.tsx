import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../format.js";
import { Card } from "../../parts/card.js";
import { Stored } from "../../parts/stored.js";
import { Time } from "../../parts/time.js";
import { useMay } from "../../scope.js";
import type { Detail } from "./detail.js";
import { MarkWrong } from "./mark-wrong.js";
import { reviseNow } from "./revise.js";

const STANDING = {
  current: ["good", "current"],
  other: ["", "also offered"],
  unconfirmed: ["warn", "unconfirmed"],
  wrong: ["", "retired"],
};

export function Fixes({ lesson, fixes }: Detail): VNode | null {
  const mayWrite = useMay("write");
  const [retiring, retire] = useState<string>();
  if (fixes.length === 0) return null;
  return (
    <Card title="Fixes">
      <ul class="items">
        {fixes.map(({ text, status, source, at, worked }) => (
          <li key={text} class={status === "wrong" ? "retired" : undefined}>
            <div>
              <Stored text={text} />
              <p class="meta">
                <span class={`badge ${STANDING[status][0]}`}>{STANDING[status][1]}</span> from {source},{" "}
                <Time at={at} />
                {worked > 0 && `, seen to work ${counted(worked, "time")}`}
              </p>
            </div>
            {mayWrite && status !== "current" && (
              <button
                type="button"
                class="small"
                onClick={() => reviseNow({ id: lesson.id, change: "edit", fix: text })}
              >
                Use this
              </button>
            )}
            {mayWrite && status !== "wrong" && (
              <button type="button" class="small" onClick={() => retire(text)}>
                Retire…
              </button>
            )}
          </li>
        ))}
      </ul>
      {retiring && <MarkWrong lesson={lesson} fix={retiring} onClose={() => retire(undefined)} />}
    </Card>
  );
}
