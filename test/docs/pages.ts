import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/places.js";

/** A fenced block: its fence, its language and its text. A longer fence may hold a shorter one. */
export const FENCED_BLOCK = /^(`{3,})(\w*)\n([\s\S]*?)^\1$/gm;

export const readPage = (page) => readFileSync(join(ROOT, page), "utf8");

/** The Markdown files in a folder of the repository, and below it. */
export const pagesIn = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name));
