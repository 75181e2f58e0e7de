import type { VNode } from "preact";
import type { GraphReply } from "../../../schemas/graph.js";
import { counted, number } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { Card } from "../../parts/card.js";
import { IconButton } from "../../parts/icon.js";
import { LessonRows } from "../../parts/lesson-row.js";
import { Stored } from "../../parts/stored.js";

interface PanelProps {
  graph: GraphReply | undefined;
  node: GraphReply["nodes"][number] | undefined;
  title: string;
  select(node: string | undefined): void;
  expand(node: string): void;
}

/** The drawing as text: its themes or, once a node is chosen, that node's lessons. */
export function Panel({ graph, node, title, select, expand }: PanelProps): VNode {
  const lessonsOf = (id: string): GraphReply["lessons"] =>
    graph?.lessons.filter(({ nodes }) => nodes.includes(id)) ?? [];
  if (node) {
    const lessons = lessonsOf(node.id);
    return (
      <Card
        title={`${counted(lessons.length + node.more, "lesson")} with this ${node.type}`}
        aside={<IconButton icon="close" label="Back to the themes" onClick={() => select(undefined)} />}
      >
        <div class="panel">
          <div class="chosen" aria-live="polite">
            <p class={`key ${node.type}`}>Seen {counted(node.frequency, "time")}</p>
            <Stored key={node.id} text={node.text} brief />
            {node.more > 0 && (
              <button type="button" class="small" onClick={() => expand(node.id)}>
                Expand its neighbours ({number(node.more)} more)
              </button>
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
              <button type="button" onClick={() => choose(id)}>
                <span class={`key ${type}`}>
                  <span class="line">{oneLine(text)}</span>
                </span>
                <span class="meta">{`${counted(frequency, "time")} in ${counted(lessonsOf(id).length + more, "lesson")}`}</span>
              </button>
            </li>
          ))}
        </ul>
        <p class="none">Click a node to expand its neighbours and list its lessons, or a line to open its lesson.</p>
      </div>
    </Card>
  );
}
