import type { ElementDefinition, StylesheetJson } from "cytoscape";
import type { GraphReply } from "../../../schemas/graph.js";
import { NODE_TYPES, type NodeType } from "../../../schemas/vocabulary.js";
import { formatNumber } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { layOut } from "./layout.js";

export const MARGIN = 24;
const DOT_SIZE = { min: 10, max: 26 };
const FONT_SIZE = 12;
const LABEL_GAP = 7;

/** For each column, [x of its dots, width of its labels], as fractions of the width. Actions are labelled leftwards. */
const COLUMNS = {
  withOutcomes: { minWidth: 680, action: [0.28, 0.26], feedback: [0.38, 0.32], outcome: [0.79, 0.19] },
  withoutOutcomes: { minWidth: 480, action: [0.39, 0.37], feedback: [0.53, 0.45], outcome: [1, 0] },
} satisfies Record<string, Record<NodeType, [number, number]> & { minWidth: number }>;

/** Where those columns do not fit, as on a phone, the columns are equally wide, with each label under its dot. */
const STACKED = { lines: 3, rowHeight: 80 };

type GraphNode = GraphReply["nodes"][number];

/** Where a node's dot goes, and how far to its right are its label, its chip and the start of its edges. */
interface Placement {
  x: number;
  label: string[];
  labelOffset: number;
  chipOffset: number;
  edgeOffset: number;
}

/** Wraps a text into at most `lines` lines. The font is monospaced, and an East Asian character takes two columns. */
function wrapLabel(text: string, columns: number, lines: number): string[] {
  const wrapped: string[] = [];
  let rest = [...oneLine(text)];
  while (rest.length > 0 && wrapped.length < lines) {
    let used = 0;
    const over = rest.findIndex((character) => {
      used += character >= "\u2e80" ? 2 : 1;
      return used > columns;
    });
    if (over < 0) return [...wrapped, rest.join("")];
    const last = wrapped.length === lines - 1;
    const space = rest.lastIndexOf(" ", over);
    const end = last ? over - 1 : space > over / 2 ? space + 1 : over;
    wrapped.push(`${rest.slice(0, end).join("").trimEnd()}${last ? "…" : ""}`);
    rest = rest.slice(end);
  }
  return wrapped;
}

/** Cytoscape's nodes and edges, laid out for the available width so that the labels are legible with no zoom. */
export function graphElements(graph: GraphReply, width: number, font: string): ElementDefinition[] {
  const hasOutcomes = graph.nodes.some(({ type }) => type === "outcome");
  const columns = hasOutcomes ? COLUMNS.withOutcomes : COLUMNS.withoutOutcomes;
  const isStacked = width < columns.minWidth;
  const lines = isStacked ? STACKED.lines : width < 800 ? 2 : 1;
  const rowHeight = isStacked ? STACKED.rowHeight : lines === 1 ? 28 : 36;
  const ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
  ruler.font = `${FONT_SIZE}px ${font}`;
  const widthOf = (text: string): number => ruler.measureText(text).width;

  const rows = layOut(graph);
  const highest = Math.max(4, ...graph.nodes.map(({ frequency }) => frequency));
  const scale = (frequency: number): number => (Math.sqrt(Math.max(1, frequency)) - 1) / (Math.sqrt(highest) - 1);

  /** Outward from the dot come its label, a chip for the lessons that are not drawn, and the edges to outcomes. */
  const besideDot = ({ type, text }: GraphNode, size: number, chipWidth: number): Placement => {
    const [column, labelWidth] = columns[type];
    const side = type === "action" ? -1 : 1;
    const start = DOT_SIZE.max / 2 + LABEL_GAP;
    const label = wrapLabel(text, Math.floor((labelWidth * width - start - chipWidth) / widthOf("m")), lines);
    const end = start + Math.max(0, ...label.map(widthOf)) + LABEL_GAP;
    return {
      x: column * width,
      label,
      labelOffset: side * (start - size / 2),
      chipOffset: side * (end + chipWidth / 2),
      edgeOffset: type === "feedback" ? end + (chipWidth && chipWidth + LABEL_GAP) : size / 2 + 2,
    };
  };
  const underDot = ({ type, text }: GraphNode, size: number, chipWidth: number): Placement => {
    const columnWidth = (width - LABEL_GAP) / (hasOutcomes ? 3 : 2);
    return {
      x: LABEL_GAP / 2 + (NODE_TYPES.indexOf(type) + 0.5) * columnWidth,
      label: wrapLabel(text, Math.floor((columnWidth - LABEL_GAP) / widthOf("m")), lines),
      labelOffset: 0,
      chipOffset: (type === "action" ? -1 : 1) * (size / 2 + 3 + chipWidth / 2),
      edgeOffset: size / 2 + 2,
    };
  };

  const edgeStarts = new Map<string, number>();
  const nodes = graph.nodes.flatMap((node): ElementDefinition[] => {
    const { id, type, kind, text, frequency, more } = node;
    const size = 2 * Math.round((DOT_SIZE.min + (DOT_SIZE.max - DOT_SIZE.min) * scale(frequency)) / 2);
    const chip = `+${formatNumber(more)}`;
    const chipWidth = more > 0 ? widthOf(chip) + 10 : 0;
    const placed = (isStacked ? underDot : besideDot)(node, size, chipWidth);
    const [x, y] = [Math.round(placed.x), MARGIN + Math.round((rows.get(id) as number) * rowHeight)];
    edgeStarts.set(id, placed.edgeOffset);

    const data = { id, node: id, type, size, offset: placed.labelOffset, text, label: placed.label.join("\n") };
    const dot = { data, classes: ["dot", type, kind, ...(isStacked ? ["stacked"] : [])], position: { x, y } };
    if (more === 0) return [dot];
    const chipData = { id: `more ${id}`, node: id, size: chipWidth, label: chip, text: "Expand its neighbours" };
    return [dot, { data: chipData, classes: ["more"], position: { x: x + placed.chipOffset, y } }];
  });
  const edges = graph.edges.map(({ from, to, frequency }) => ({
    data: {
      id: `${from} ${to}`,
      source: from,
      target: to,
      width: 1.25 + 3 * scale(frequency),
      start: `${edgeStarts.get(from)}px 0px`,
      lesson: graph.lessons.find(
        ({ nodes: [action, feedback, ...outcomes] }) =>
          (action === from && feedback === to) || (feedback === from && outcomes.includes(to)),
      )?.id,
    },
  }));
  return [...nodes, ...edges];
}

/** `colour` resolves a CSS variable of the page, such as "accent", in the current theme. */
export function graphStylesheet(colour: (name: string) => string, font: string): StylesheetJson {
  const label = { label: "data(label)", "font-family": font, "text-valign": "center" };
  const sheet = {
    core: { "active-bg-opacity": 0 },
    "node, edge": { "overlay-opacity": 0 },
    "node.dot": {
      ...label,
      width: "data(size)",
      height: "data(size)",
      color: colour("text"),
      "font-size": FONT_SIZE,
      "text-wrap": "wrap",
      "line-height": 1.2,
      "text-events": "yes",
      "text-halign": "right",
      "text-justification": "left",
      "text-margin-x": "data(offset)",
    },
    "node.action": { "background-color": colour("action"), "text-halign": "left", "text-justification": "right" },
    "node.feedback": { "background-color": colour("feedback") },
    "node.outcome": { "background-color": colour("outcome") },
    "node.stacked": {
      "text-valign": "bottom",
      "text-halign": "center",
      "text-justification": "center",
      "text-margin-y": 3,
      // Edges pass behind these labels.
      "text-background-color": colour("surface"),
      "text-background-opacity": 0.85,
    },
    "node.more": {
      ...label,
      shape: "round-rectangle",
      width: "data(size)",
      height: 18,
      "background-color": colour("sunken"),
      color: colour("accent"),
      "font-size": FONT_SIZE - 1,
    },
    "node.success": { shape: "diamond" },
    edge: {
      width: "data(width)",
      "line-color": colour("edge"),
      "curve-style": "straight",
      "source-endpoint": "data(start)",
      "target-distance-from-node": 2,
    },
    ".dimmed": { opacity: 0.4 },
    "edge.lit, edge.pointed": { "line-color": colour("accent") },
    "node.chosen, node.pointed": { "outline-width": 2, "outline-offset": 2, "outline-color": colour("accent") },
  };
  return Object.entries<object>(sheet).map(([selector, style]) => ({ selector, style }));
}
