// An agent's memory note, as Claude Code writes them: front matter, and one lesson over several paragraphs.

import { parseDocument } from "yaml";
import { objectOrEmpty } from "../../clients/transcript.js";
import { forbiddenCommand } from "./forbidden-command.js";
import { blocksUnder, type Outline } from "./outline.js";
import { type Entry, labelOf, type Part, toParts } from "./parts.js";
import { parseTitle } from "./titles.js";

const NOTE_TYPES = ["feedback", "user", "project", "reference"];
/** A note with more headings of its own than this is a collection of lessons. */
const MAX_HEADINGS = 2;
const MAX_FRONT_MATTER_LENGTH = 8000;
const NO_OWN_LABELS = new Set<string>();

/** The one entry of a note. Undefined if the file is not a note, or holds several lessons. */
export function readMemoryNote({ frontMatter, root }: Outline): Entry | undefined {
  const { name, description, type } = fieldsOf(frontMatter);
  if (!NOTE_TYPES.includes(type) && !(name && description)) return undefined;
  const all = blocksUnder(root);
  const heading = all[0]?.type === "heading" && !labelOf(all[0], NO_OWN_LABELS) ? all[0] : undefined;
  const blocks = all.slice(heading ? 1 : 0);
  const parts = toParts(blocks, NO_OWN_LABELS);
  const headings = blocks.filter((block) => block.type === "heading" && !labelOf(block, NO_OWN_LABELS));
  const isListOfRules = blocks.length > 1 && blocks.every(({ text }) => forbiddenCommand(text, "at all"));
  if (headings.length > MAX_HEADINGS || isListOfRules) return undefined;
  if (!NOTE_TYPES.includes(type) && blocks.some((block) => block.type === "item") && parts.length < 2) return undefined;

  // A note opens with its rule or fact, so that comes first in the advice.
  const lead = (part: Part, at: number): Part => (at === 0 && !part.label ? { ...part, role: "fix" } : part);
  const title = parseTitle(description || heading?.text || name.replace(/[-_]/g, " "));
  const keptHeading: Part[] = heading && description ? [{ label: "Title", role: "situation", text: heading.text }] : [];
  return {
    line: all[0]?.line ?? 1,
    title: { ...title, id: name || undefined },
    parts: [...parts.map(lead), ...keptHeading],
    under: [],
  };
}

function fieldsOf(frontMatter: string): { name: string; description: string; type: string } {
  const yaml = frontMatter.slice(0, MAX_FRONT_MATTER_LENGTH).replace(/^---\s*$/m, "");
  const document = parseDocument(yaml);
  const fields = document.errors.length === 0 && !/[&*]\w/.test(yaml) ? objectOrEmpty(document.toJS()) : {};
  const field = (key: string): string => {
    const value = fields[key] ?? objectOrEmpty(fields.metadata)[key];
    // Models write descriptions with a colon in them and no quotes, which is not YAML.
    const asWritten = new RegExp(`^[ \\t]*${key}: *["']?(.*?)["']?$`, "m").exec(yaml)?.[1] ?? "";
    return (typeof value === "string" && !asWritten.includes(" #") ? value : asWritten).trim();
  };
  return { name: field("name"), description: field("description"), type: field("type") };
}
