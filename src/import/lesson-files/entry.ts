import type { Part } from "./parts.js";
import type { Title } from "./titles.js";

/** One entry of a lesson file, which becomes one lesson. */
export interface Entry {
  line: number;
  title: Title;
  parts: Part[];
  /** The headings that it shares with other entries, the outermost first. */
  under: Title[];
}

/** An entry, a row that cannot be read, or text that is no lesson. */
export type Found = Entry | { line: number; problem: string } | { line: number; leftOut: true };
