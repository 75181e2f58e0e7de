// The text of a lesson file that is no lesson: what it says about itself, its table of contents and its template.

import { maskCode } from "./code-spans.js";
import { leadingLabel } from "./labels.js";
import type { Block } from "./outline.js";

const ABOUT_THE_FILE_HEADING =
  /^(?:(?:table of )?contents|toc|(?:quick )?index|about(?: this \w+)?|purpose|introduction|legend|see also|references|(?:change|update) ?log|revision history|(?:(?:new )?(?:entry|lesson|log|record) )?(?:format|template)(?: for (?:new |future )?(?:entries|lessons))?|(?:how|when) to (?:use(?: this \w+)?|(?:add|write|update|log|record)(?: (?:an? |new |this )*(?:entry|entries|lessons?|file))?)|(?:adding|writing) (?:an? |new )*(?:entry|entries|lessons?)|curation rules|status (?:definitions|values))$/i;
const ABOUT_THE_FILE =
  /\bthis (?:file|document|doc|log|journal|page|list|section|napkin)\b|\b(?:lessons|learnings|entries|gotchas|mistake-memory)\b|^\W*(?:last updated|format)\b/i;
const GIVES_ADVICE =
  /(?:^|[.;:] )\W{0,4}(?:never|always|do not|don['’]t|avoid|use|prefer)\b|\b(?:must|should|instead)\b/i;
/** "[What went wrong]", "<date>", "(none yet)", "YYYY-MM-DD", "…" or "TBD". */
const PLACEHOLDER =
  /\[[^\][]*\](?!\()|<[^<>]*>|\{[^{}]*\}|^[*_]*\([^()]*\)[*_]*$|YYYY-MM-DD|^\W*(?:TBD|TODO|N\/A|(?:none|nothing|no \w+(?: \w+)?)(?: \w+)? (?:yet|so far)|none)\W*$/gi;
/** A link to a place in the file or to another Markdown file, with at most a short description. */
const INDEX_LINE = /^\W{0,3}\[[^\][]+\]\((?:#[^()]*|[^():]+\.md(?:#[^()]*)?)\)\**(?:$|:| [—–(-])/;

/** Whether a section with this heading explains the file. */
export const isAboutTheFile = (heading: string): boolean =>
  ABOUT_THE_FILE_HEADING.test(heading.replace(/ ?\([^()]*\)$/, ""));

/** Whether a paragraph explains the file. */
export const describesTheFile = (text: string): boolean => ABOUT_THE_FILE.test(maskCode(text));

export const namesTheFile = (text: string): boolean => /^\W*this (?:file|document)\b/i.test(text);

/** Whether fenced code shows how to write an entry. */
export const showsTemplate = (code: string): boolean => /^#{1,6} \W{0,4}(?:YYYY-MM|date\b)/im.test(code);

/** Whether a text tells its reader what to do. */
export const givesAdvice = (text: string): boolean => GIVES_ADVICE.test(text);

export const isIndexLine = (text: string): boolean => INDEX_LINE.test(text);

/** Whether a text has nothing but placeholders. */
export const isPlaceholder = (text: string): boolean => !/[\p{L}\p{N}]/u.test(maskCode(text).replace(PLACEHOLDER, ""));

/** Whether an entry is a form to fill in. */
export function isTemplate(title: string, blocks: readonly Block[]): boolean {
  const isBlank = ({ type, text, code }: Block): boolean =>
    type === "heading" || (!code && isPlaceholder(leadingLabel(text)?.rest ?? text));
  return /^\W*YYYY-?MM|\[\w+-YYYYMM/.test(title) || (blocks.length > 0 && blocks.every(isBlank));
}
