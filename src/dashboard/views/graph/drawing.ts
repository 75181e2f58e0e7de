import cytoscape, { type EventObject } from "cytoscape";
import type { GraphReply } from "../../../schemas/graph.js";
import { graphElements, graphStylesheet, MARGIN } from "./elements.js";

export interface Listeners {
  /** `id` is undefined for a click on the background. The chip is the "+3" beside a node with lessons not yet drawn. */
  onNode(id: string | undefined, onChip?: boolean): void;
  onLesson(id: string): void;
}

/** A phone cannot hold a much larger canvas. A taller drawing is panned. */
const MAX_STAGE_HEIGHT = 2400;

export type Drawing = ReturnType<typeof startDrawing>;

/** The only code that runs cytoscape. That is most of the page's size, so it is loaded only for the graph. */
export function startDrawing(container: HTMLElement, listeners: Listeners) {
  const cy = cytoscape({
    container,
    // At 1, cytoscape's cached labels are blurred.
    pixelRatio: Math.max(2, devicePixelRatio),
    minZoom: 0.2,
    maxZoom: 2.5,
    autoungrabify: true,
    autounselectify: true,
    boxSelectionEnabled: false,
  });
  const font = getComputedStyle(container).fontFamily;
  let selected: string | undefined;
  let isShownWhole = false;

  cy.on("tap", ({ target }: EventObject) => {
    if (target === cy) listeners.onNode(undefined);
    else if (target.isNode()) listeners.onNode(target.data("node"), target.hasClass("more"));
    else listeners.onLesson(target.data("lesson"));
  });
  cy.on("mouseover mouseout", "node, edge", ({ target, type }: EventObject) => {
    const over = type === "mouseover";
    target.toggleClass("pointed", over);
    container.classList.toggle("pointing", over);
    container.title = over ? (target.data("text") ?? "Open this lesson") : "";
  });

  /** Pans, but never so far that there is blank space on one side and more of the graph on the other. */
  const pan = (by: { x: number; y: number }): void => {
    const box = cy.nodes().renderedBoundingBox();
    const clampShift = (shift: number, from: number, to: number, room: number): number => {
      const [a, b] = [MARGIN / 2 - from, room - MARGIN / 2 - to];
      return Math.max(Math.min(b, 0), Math.min(shift, Math.max(a, 0)));
    };
    cy.panBy({ x: clampShift(by.x, box.x1, box.x2, cy.width()), y: clampShift(by.y, box.y1, box.y2, cy.height()) });
  };
  // The wheel scrolls, as on any page. With Ctrl, which a pinch sends too, it reaches cytoscape and zooms.
  const onWheel = (event: WheelEvent): void => {
    if (event.ctrlKey || event.metaKey) return;
    event.stopPropagation();
    const before = { ...cy.pan() };
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 20;
    pan({ x: -event.deltaX * pixels, y: -event.deltaY * pixels });
    if (cy.pan().x !== before.x || cy.pan().y !== before.y) event.preventDefault();
  };
  container.parentElement?.addEventListener("wheel", onWheel, { capture: true, passive: false });

  /** On a phone the stage is as tall as the drawing, and a swipe scrolls the page. */
  const growToFit = (): void => {
    const height = cy.nodes(".stacked").nonempty() ? Math.ceil(cy.nodes().boundingBox().y2) + MARGIN / 2 : 0;
    container.parentElement?.style.setProperty("--drawing-height", `${Math.min(height, MAX_STAGE_HEIGHT)}px`);
    isShownWhole = height > 0 && height <= MAX_STAGE_HEIGHT;
    cy.resize();
    allowPanning();
  };
  const allowPanning = (): void => void cy.userPanningEnabled(!isShownWhole || cy.zoom() !== 1);
  cy.on("zoom", allowPanning);
  // Cytoscape cancels a swipe that starts on a node or an edge, even where it may not pan.
  container.addEventListener("touchmove", (event) => {
    if (!cy.userPanningEnabled()) event.preventDefault = (): void => {};
  });

  const highlight = (): void => {
    const node = cy.getElementById(selected ?? "");
    const chains = node.union(node.successors()).union(node.predecessors());
    cy.batch(() => {
      cy.elements().removeClass("dimmed lit chosen");
      if (node.empty()) return;
      const chips = cy.nodes(".more").filter((chip) => chains.getElementById(chip.data("node")).nonempty());
      cy.elements().difference(chains.union(chips)).addClass("dimmed");
      chains.addClass("lit");
      node.addClass("chosen");
    });
  };

  return {
    applyTheme(): void {
      // The browser resolves light-dark() only when a colour is applied to an element.
      const colour = (name: string): string => {
        container.style.color = `var(--${name})`;
        return getComputedStyle(container).color;
      };
      cy.style(graphStylesheet(colour, font));
    },

    /** Resolves once it is on the screen. */
    draw(graph: GraphReply): Promise<unknown> {
      const selectedY = (): number | undefined => cy.getElementById(selected ?? "").renderedPosition()?.y;
      const before = selectedY();
      cy.resize();
      cy.batch(() => {
        cy.elements().remove();
        cy.add(graphElements(graph, cy.width(), font));
      });
      growToFit();
      highlight();
      // The chosen node stays under the pointer as its neighbours come in.
      const after = selectedY();
      if (before !== undefined && after !== undefined) pan({ x: 0, y: before - after });
      const box = cy.nodes().renderedBoundingBox();
      if (box.y2 < cy.height() / 2) cy.pan({ x: cy.pan().x, y: Math.min(0, cy.height() - box.h - MARGIN) });
      return cy.promiseOn("render");
    },

    select(id: string | undefined): void {
      selected = id;
      highlight();
      const at = cy.getElementById(id ?? "").renderedPosition();
      const shift = (place: number, room: number): number =>
        place < MARGIN || place > room - MARGIN ? room / 2 - place : 0;
      if (at) pan({ x: shift(at.x, cy.width()), y: shift(at.y, cy.height()) });
    },

    /** The node that an arrow key leads to: along the column, or along an edge. */
    nodeInDirection(key: string): string | undefined {
      const node = cy.getElementById(selected ?? "");
      const actions = cy.nodes(".action");
      if (node.empty()) return actions.min((each) => each.position("y")).ele?.id();
      const distanceBelow = (other: cytoscape.NodeSingular): number => other.position("y") - node.position("y");
      const column = cy.nodes(`.${node.data("type")}`);
      const candidates: Record<string, cytoscape.NodeCollection> = {
        ArrowLeft: node.incomers("node"),
        ArrowRight: node.outgoers("node"),
        ArrowUp: column.filter((other) => distanceBelow(other) < 0),
        ArrowDown: column.filter((other) => distanceBelow(other) > 0),
      };
      return candidates[key]?.min((other) => Math.abs(distanceBelow(other))).ele?.id() ?? selected;
    },

    zoom(times: number): void {
      cy.zoom({ level: cy.zoom() * times, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
    },

    /** Zooms out to the whole graph or, if it is all visible already, goes back to full size. */
    fit(): void {
      const before = cy.zoom();
      cy.fit(undefined, MARGIN / 2);
      if (cy.zoom() >= 1 || Math.abs(cy.zoom() - before) < 0.001) cy.viewport({ zoom: 1, pan: { x: 0, y: 0 } });
    },

    stop: (): void => cy.destroy(),
  };
}
