import type { WordingType } from "../schemas/vocabulary.js";
import { clip } from "../text/clip.js";
import { errorExcerpt } from "../text/error-excerpt.js";
import { extractSearchTerms } from "../text/search-terms.js";

const MAX_TERMS = 200;

/** What is embedded and compared of a text. An action is taken as written, an error by its decisive lines. */
export function gist(type: WordingType, text: string): string {
  return type === "feedback" || type === "outcome" ? errorExcerpt(text) : clip(text, 1000);
}

/** What a text can be found by: its gist, and as much of the rest as fits. */
export function searchTerms(type: WordingType, text: string): string {
  return [...new Set([...extractSearchTerms(gist(type, text)), ...extractSearchTerms(clip(text, 4000))])]
    .slice(0, MAX_TERMS)
    .join(" ");
}
