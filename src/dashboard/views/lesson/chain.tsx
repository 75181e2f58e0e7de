import type { VNode } from "preact";
import { Badge } from "../../parts/badges.js";
import { Card } from "../../parts/card.js";
import { Copy, Stored } from "../../parts/stored.js";
import { href } from "../../route.js";
import type { Detail } from "./detail.js";

export function Chain({ lesson }: Detail): VNode {
  const steps = (["action", "feedback", "outcome", "fix"] as const).filter(
    (type) => lesson[type] || (type === "fix" && lesson.kind === "mistake"),
  );
  return (
    <Card title="Chain" aside={<a href={href("graph", { lesson: lesson.id })}>Show in the graph</a>}>
      <ol class="chain">
        {steps.map((type) => {
          const text = lesson[type];
          return (
            <li key={type} class={type}>
              <h3 class={`key ${type}`}>{type}</h3>
              <div>
                {text ? <Stored text={text} /> : <p class="muted">None is known yet.</p>}
                {type === "fix" && lesson.unconfirmed && <Badge>unconfirmed</Badge>}
              </div>
              {text && <Copy text={text} what={`the ${type}`} />}
            </li>
          );
        })}
      </ol>
    </Card>
  );
}
