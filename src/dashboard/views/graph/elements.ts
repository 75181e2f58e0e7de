import type { ElementDefinition, StylesheetJson } from "cytoscape";
import type { GraphReply } from "../../../schemas/graph.js";
import type { NodeType } from "../../../schemas/vocabulary.js";
import { number } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { layOut } from "./layout.js";

export const MARGIN = 24;
const SIZE = { least: 10, most: 26 };
const FONT_SIZE = 12;
const LABEL_GAP = 7;

/** Where each column's dots are and how wide its labels may be, as shares of the width. Actions are labelled leftwards. */
const COLUMNS = {
  withOutcomes: { least: 680, action: [0.28, 0.26], feedback: [0.38, 0.32], outcome: [0.79, 0.19] },
  without: { least: 320, action: [0.39, 0.37], feedback: [0.53, 0.45], outcome: [1, 0] },
} satisfies Record<string, Record<NodeType, [number, number]> & { least: number }>;

/** A text on some lines of a width. The font has one width for all, but for the wide characters of East Asia. */
function label(text: string, columns: number, lines: number): string[] {
  const made: string[] = [];
  let rest = [...oneLine(text)];
  while (rest.length > 0 && made.length < lines) {
    let used = 0;
    const over = rest.findIndex((character) => {
      used += character >= "\u2e80" ? 2 : 1;
      return used > columns;
    });
    if (over < 0) return [...made, rest.join("")];
    const last = made.length === lines - 1;
    const space = rest.lastIndexOf(" ", over);
    const end = last ? over - 1 : space > over / 2 ? space + 1 : over;
    made.push(`${rest.slice(0, end).join("").trimEnd()}${last ? "…" : ""}`);
    rest = rest.slice(end);
  }
  return made;
}

/** The graph laid out for a width, at which its labels are legible with no zoom. */
export function elementsOf(graph: GraphReply, available: number, font: string): ElementDefinition[] {
  const columns = graph.nodes.some(({ type }) => type === "outcome") ? COLUMNS.withOutcomes : COLUMNS.without;
  const width = Math.max(columns.least, available);
  const lines = width < 800 ? 2 : 1;
  const ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
  ruler.font = `${FONT_SIZE}px ${font}`;
  const widthOf = (text: string): number => ruler.measureText(text).width;

  const rows = layOut(graph);
  const highest = Math.max(4, ...graph.nodes.map(({ frequency }) => frequency));
  const share = (frequency: number): number => (Math.sqrt(Math.max(1, frequency)) - 1) / (Math.sqrt(highest) - 1);
  const reach = new Map<string, number>();
  const nodes = graph.nodes.flatMap(({ id, type, kind, text, frequency, more }): ElementDefinition[] => {
    const [column, room] = columns[type];
    const [x, y] = [
      Math.round(column * width),
      MARGIN + Math.round((rows.get(id) as number) * (lines === 1 ? 28 : 36)),
    ];
    const size = 2 * Math.round((SIZE.least + (SIZE.most - SIZE.least) * share(frequency)) / 2);
    const side = type === "action" ? -1 : 1;

    // Outward from the dot come its label, a chip for the lessons that are not drawn, and the edges to outcomes.
    const chip = `+${number(more)}`;
    const chipWidth = more > 0 ? widthOf(chip) + 10 : 0;
    const start = SIZE.most / 2 + LABEL_GAP;
    const shown = label(text, Math.floor((room * width - start - chipWidth) / widthOf("m")), lines);
    const end = start + Math.max(0, ...shown.map(widthOf)) + LABEL_GAP;
    reach.set(id, type === "feedback" ? end + (chipWidth && chipWidth + LABEL_GAP) : size / 2 + 2);

    const data = { id, node: id, type, size, offset: side * (start - size / 2), text, label: shown.join("\n") };
    const dot = { data, classes: ["dot", type, kind], position: { x, y } };
    if (more === 0) return [dot];
    const about = { id: `more ${id}`, node: id, size: chipWidth, label: chip, text: "Expand its neighbours" };
    return [dot, { data: about, classes: ["more"], position: { x: x + side * (end + chipWidth / 2), y } }];
  });
  const edges = graph.edges.map(({ from, to, frequency }) => ({
    data: {
      ...{ id: `${from} ${to}`, source: from, target: to, width: 1.25 + 3 * share(frequency) },
      start: `${reach.get(from)}px 0px`,
      lesson: graph.lessons.find(
        ({ nodes: [action, feedback, ...outcomes] }) =>
          (action === from && feedback === to) || (feedback === from && outcomes.includes(to)),
      )?.id,
    },
  }));
  return [...nodes, ...edges];
}

/** `colour` gives the present value of one of the page's colours. */
export function styleOf(colour: (name: string) => string, font: string): StylesheetJson {
  const sheet: [string, object][] = [
    ["core", { "active-bg-opacity": 0 }],
    [
      "node.dot",
      {
        ...{ width: "data(size)", height: "data(size)", label: "data(label)", color: colour("text") },
        ...{
          "font-family": font,
          "font-size": FONT_SIZE,
          "text-wrap": "wrap",
          "line-height": 1.2,
          "text-events": "yes",
        },
        ...{
          "text-valign": "center",
          "text-halign": "right",
          "text-justification": "left",
          "text-margin-x": "data(offset)",
        },
        "overlay-opacity": 0,
      },
    ],
    ["node.action", { "background-color": colour("action"), "text-halign": "left", "text-justification": "right" }],
    ["node.feedback", { "background-color": colour("feedback") }],
    ["node.outcome", { "background-color": colour("outcome") }],
    [
      "node.more",
      {
        ...{ shape: "round-rectangle", width: "data(size)", height: 18, "background-color": colour("sunken") },
        ...{ label: "data(label)", color: colour("accent"), "font-family": font, "font-size": FONT_SIZE - 1 },
        ...{ "text-valign": "center", "overlay-opacity": 0 },
      },
    ],
    ["node.success", { shape: "diamond" }],
    [
      "edge",
      {
        ...{ width: "data(width)", "line-color": colour("edge"), "curve-style": "straight", "overlay-opacity": 0 },
        ...{ "source-endpoint": "data(start)", "target-distance-from-node": 2 },
      },
    ],
    [".dimmed", { opacity: 0.4 }],
    ["edge.lit, edge.pointed", { "line-color": colour("accent") }],
    ["node.chosen, node.pointed", { "outline-width": 2, "outline-offset": 2, "outline-color": colour("accent") }],
  ];
  return sheet.map(([selector, style]) => ({ selector, style }));
}
