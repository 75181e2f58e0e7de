import type { VNode } from "preact";
import type { GraphReply } from "../../../schemas/graph.js";
import { formatNumber, pluralize } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { Card } from "../../parts/card.js";
import { Button, IconButton, SmallButton } from "../../parts/controls.js";
import { LessonRows } from "../../parts/lesson-row.js";
import { StoredText } from "../../parts/stored-text.js";

interface PanelProps {
  graph: GraphReply | undefined;
  node: GraphReply["nodes"][number] | undefined;
  title: string;
  select(node: string | undefined): void;
  expand(node: string): void;
}

export function lessonsWith(graph: GraphReply | undefined, nodeId: string): GraphReply["lessons"] {
  return graph?.lessons.filter(({ nodes }) => nodes.includes(nodeId)) ?? [];
}

/** Advice lies on two nodes too: its situation stands in for the action, and its fix for the feedback. */
function roleOf({ type }: GraphReply["nodes"][number], lessons: GraphReply["lessons"]): string {
  if (type === "outcome" || lessons.length === 0 || lessons.some((lesson) => lesson[type])) return type;
  return type === "action" && lessons.some(({ situation }) => situation) ? "situation" : "advice";
}

/** The drawing as text: its themes or, once a node is chosen, that node's lessons. */
export function Panel({ graph, node, title, select, expand }: PanelProps): VNode {
  if (node) {
    const lessons = lessonsWith(graph, node.id);
    return (
      <Card
        title={`${pluralize(lessons.length + node.more, "lesson")} with this ${roleOf(node, lessons)}`}
        aside={<IconButton icon="close" label="Back to the themes" onClick={() => select(undefined)} />}
      >
        <div class="panel">
          <div class="chosen" aria-live="polite">
            <p class={`key meta ${node.type}`}>Seen {pluralize(node.frequency, "time")}</p>
            <StoredText key={node.id} text={node.text} brief />
            {node.more > 0 && (
              <SmallButton onClick={() => expand(node.id)}>
                Expand its neighbours ({formatNumber(node.more)} more)
              </SmallButton>
            )}
          </div>
          <LessonRows lessons={lessons} />
        </div>
      </Card>
    );
  }
  const themes = graph?.themes.flatMap((id) => graph.nodes.find((each) => each.id === id) ?? []) ?? [];
  const choose = (id: string): void => {
    select(id);
    // The button is about to go, and the arrow keys work from the drawing.
    document.querySelector<HTMLElement>(".canvas")?.focus();
  };
  return (
    <Card title={title}>
      <div class="panel">
        <ul class="themes">
          {themes.map(({ id, type, text, frequency, more }) => (
            <li key={id}>
              <Button class="one-column" onClick={() => choose(id)}>
                <span class={`key ${type}`}>
                  <span class="line">{oneLine(text)}</span>
                </span>
                <span class="meta">{`${pluralize(frequency, "time")} in ${pluralize(lessonsWith(graph, id).length + more, "lesson")}`}</span>
              </Button>
            </li>
          ))}
        </ul>
        <p class="none meta">
          Click a node to expand its neighbours and list its lessons, or a line to open its lesson.
        </p>
      </div>
    </Card>
  );
}
