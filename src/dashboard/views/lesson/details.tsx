import type { ComponentChildren, VNode } from "preact";
import { EDITABLE_TEXTS, type When } from "../../../schemas/vocabulary.js";
import { formatDateTime, formatNumber, pluralize, Time } from "../../format.js";
import { Badge } from "../../parts/badges.js";
import { Card, DefinitionList } from "../../parts/card.js";
import { isAdvice } from "../../parts/lesson-row.js";
import { CopyButton, StoredText } from "../../parts/stored-text.js";
import { href } from "../../route.js";
import type { LessonDetail } from "./requests.js";

export function Details({ lesson }: LessonDetail): VNode {
  const tags = lesson.tags.map((tag) => (
    <a key={tag} class="badge outline" href={href("lessons", { tag })}>
      {tag}
    </a>
  ));
  const whens = lesson.when ? [lesson.when, ...(lesson.other_whens ?? [])] : [];
  const facts: Record<string, ComponentChildren> = {
    Seen: pluralize(lesson.frequency, "time"),
    "Its action":
      lesson.action_frequency > lesson.frequency && `${pluralize(lesson.action_frequency, "time")}, with any feedback`,
    "First seen": <Time at={lesson.first_seen} />,
    "Last seen": <Time at={lesson.last_seen} />,
    Expires: lesson.expires_at && formatDateTime(lesson.expires_at),
    "Stops calls": whens.length > 0 && whens.map((when) => <WhenFields key={JSON.stringify(when)} when={when} />),
    Severity: lesson.severity,
    Strength: `${Math.round(100 * lesson.strength)}%`,
    Marked:
      lesson.helpful + lesson.wrong > 0 &&
      `${formatNumber(lesson.helpful)} helpful, ${formatNumber(lesson.wrong)} wrong`,
    Source: lesson.source,
    Project: lesson.project,
    Tags: tags.length > 0 && <span class="badges">{tags}</span>,
  };
  return (
    <Card title="Details">
      <DefinitionList class="facts" items={facts} />
    </Card>
  );
}

function WhenFields({ when }: { when: When }): VNode {
  const fields = Object.entries(when).map(([field, value]) => `${field}: ${value}`);
  return <p class="said">{fields.join(", ")}</p>;
}

export function Chain({ lesson }: LessonDetail): VNode {
  const steps = ([...EDITABLE_TEXTS, "fix"] as const).filter(
    (type) => lesson[type] || (type === "fix" && lesson.kind === "mistake"),
  );
  const isAdviceAlone = !lesson.action && !lesson.feedback;
  return (
    <Card
      title={isAdviceAlone ? "Advice" : "Chain"}
      aside={<a href={href("graph", { lesson: lesson.id })}>Show in the graph</a>}
    >
      <ol class="chain">
        {steps.map((type) => {
          const text = lesson[type];
          return (
            <li key={type} class={type}>
              <h3 class={`key ${type}`}>{type}</h3>
              <div>
                {text ? (
                  <StoredText text={text} prose={type === "situation" || (type === "fix" && isAdvice(lesson))} />
                ) : (
                  <p class="muted">None is known yet.</p>
                )}
                {type === "fix" && lesson.unconfirmed && <Badge>unconfirmed</Badge>}
              </div>
              {text && <CopyButton text={text} what={`the ${type}`} />}
            </li>
          );
        })}
      </ol>
    </Card>
  );
}
