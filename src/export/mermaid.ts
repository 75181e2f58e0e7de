import type { Context } from "../lessons/context.js";
import { shortenText } from "../lessons/present.js";
import { hashJson } from "../runtime/hash-json.js";
import { type Scratchpad, streamWithScratchpad } from "../store/scratchpad.js";
import { stripInvisible } from "../text/strip-invisible.js";
import { type ExportedLesson, type Exporter, type ExportOptions, lessonsToExport } from "./lessons.js";

const MAX_LABEL_LENGTH = 80;
/** Mermaid's default limits, beyond which it draws an error. */
const [MAX_EDGES, MAX_LENGTH] = [500, 50_000];
/** The opening and closing brackets of each type of node. */
const SHAPES = { situation: "[[]]", action: "[]", feedback: "()", outcome: "([])", fix: "{{}}" } as const;
const TYPES = Object.keys(SHAPES) as (keyof typeof SHAPES)[];

/** A flowchart of action → feedback → outcome, with dotted lines from each situation and to each fix. */
export const exportMermaid: Exporter = (context, options) =>
  streamWithScratchpad((pad) => flowchart(context, options, pad));

async function* flowchart(context: Context, options: ExportOptions, pad: Scratchpad): AsyncGenerator<string> {
  yield "flowchart LR\n  classDef success stroke:#2a7,stroke-width:2px\n";
  const [ids, edges] = [pad.map<string>(), pad.map<true>()];
  let [nodes, length] = [0, 0];
  for await (const lesson of lessonsToExport(context, options)) {
    const lines: string[] = [];
    const node = (type: keyof typeof SHAPES, text: string): string => {
      const key = hashJson([lesson.project, lesson.kind, type, type === "action" ? lesson.action_id : text]);
      const known = ids.get(key);
      if (known) return known;
      const id = `n${nodes++}`;
      ids.set(key, id);
      lines.push(nodeDeclaration(id, type, text, lesson));
      return id;
    };
    const [situation, action, feedback, outcome, fix] = TYPES.map((type) => lesson[type] && node(type, lesson[type]));
    // Advice lacks some of the nodes, and each edge then starts at the nearest one before it.
    const start = action || situation;
    const drawn = [
      situation && action && `${situation} -.-> ${action}`,
      start && feedback && `${start} -->|${lesson.frequency}| ${feedback}`,
      (feedback || start) && outcome && `${feedback || start} --> ${outcome}`,
      (start || feedback) && fix && `${start || feedback} -.->|fix| ${fix}`,
    ];
    for (const edge of drawn) {
      if (!edge || edges.has(edge)) continue;
      edges.set(edge, true);
      lines.push(edge);
    }
    const text = lines.map((line) => `  ${line}\n`).join("");
    length += text.length;
    yield text;
  }
  if (edges.count() > MAX_EDGES || length > MAX_LENGTH)
    options.onNote("The chart is over Mermaid's default limits. Raise maxEdges and maxTextSize, or pass --project.");
}

function nodeDeclaration(id: string, type: keyof typeof SHAPES, text: string, { kind }: ExportedLesson): string {
  const short = shortenText(stripInvisible(text), MAX_LABEL_LENGTH, type === "feedback").replace(/\s+/g, " ");
  // Any other character could end the label, or begin HTML, Markdown, maths, an icon or a directive.
  const safe = short
    .replace(/[^\p{L}\p{M}\p{N} .,/'?!=+-]/gu, (char) => `#${char.codePointAt(0)};`)
    // Mermaid finds a direction statement even inside quotes, and reads "- " or "1. " as a list.
    .replace(/(direction|^[-+]+|^\d+\.) /gi, "$1#32;");
  const shape = SHAPES[type];
  const half = shape.length / 2;
  return `${id}${shape.slice(0, half)}"${safe || " "}"${shape.slice(half)}${kind === "success" ? ":::success" : ""}`;
}
