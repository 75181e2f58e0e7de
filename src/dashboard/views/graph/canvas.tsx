import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { GraphReply } from "../../../schemas/graph.js";
import { useObservable } from "../../observable.js";
import { EmptyState } from "../../parts/card.js";
import { IconButton } from "../../parts/controls.js";
import { lessonHref, navigate } from "../../route.js";
import { theme } from "../../theme.js";
import type { Drawing } from "./drawing.js";

interface CanvasProps {
  graph: GraphReply | undefined;
  selected: string | undefined;
  select(node: string | undefined): void;
  expand(node: string): void;
  /** A click or Enter on a node. */
  activate(node: string): void;
}

export function Canvas(props: CanvasProps): VNode {
  const { graph, selected, select, activate } = props;
  const latest = useRef(props);
  latest.current = props;
  const container = useRef<HTMLDivElement>(null);
  const [drawing, setDrawing] = useState<Drawing | "failed">();
  const [width, setWidth] = useState(0);
  const [drawn, setDrawn] = useState<GraphReply>();
  const ready = drawing === "failed" ? undefined : drawing;

  useLayoutEffect(() => {
    const element = container.current as HTMLElement;
    let started: Drawing | undefined;
    import("./drawing.js").then(
      ({ startDrawing }) => {
        if (!element.isConnected) return;
        started = startDrawing(element, {
          onNode: (id, onChip) =>
            id ? latest.current[onChip ? "expand" : "activate"](id) : latest.current.select(undefined),
          onLesson: (id) => navigate(lessonHref(id)),
        });
        setDrawing(started);
      },
      () => setDrawing("failed"),
    );
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => {
      observer.disconnect();
      started?.stop();
    };
  }, []);
  useLayoutEffect(() => ready?.applyTheme(), [ready, useObservable(theme)]);
  useLayoutEffect(
    () => void (graph && width > 0 && ready?.draw(graph).then(() => setDrawn(graph))),
    [ready, graph, width],
  );
  useLayoutEffect(() => ready?.select(selected), [ready, selected, width]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.altKey || event.metaKey) return;
    if (event.key.startsWith("Arrow")) select(ready?.nodeInDirection(event.key));
    else if (event.key === "Enter" && selected) activate(selected);
    else if (event.key === "Escape") select(undefined);
    else return;
    event.preventDefault();
  };
  return (
    <>
      <div
        ref={container}
        class="canvas"
        role="application"
        aria-label="The graph. Arrow keys choose a node, and Enter expands it or opens its lesson."
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the arrow keys
        tabIndex={0}
        data-drawn={graph && drawn === graph ? graph.nodes.length : undefined}
        onKeyDown={onKeyDown}
      />
      {drawing === "failed" && (
        <EmptyState title="The drawing code could not be loaded">
          The server may have stopped, or been upgraded. Reload the page.
        </EmptyState>
      )}
      <div class="zoom" data-repeats>
        <IconButton icon="plus" label="Zoom in" onClick={() => ready?.zoom(1.25)} />
        <IconButton icon="minus" label="Zoom out" onClick={() => ready?.zoom(0.8)} />
        <IconButton icon="fit" label="Fit, or back to full size" onClick={() => ready?.fit()} />
      </div>
    </>
  );
}
