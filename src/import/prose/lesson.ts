import { reflectedLesson } from "./reflection.js";
import { ruledLesson, statedLesson } from "./rules.js";
import { CODE_SPAN, type Found, unquoted } from "./sentences.js";

/** No one writes a lesson this long, and the patterns must stay quick. */
const MAX_LENGTH = 8000;
const QUOTED = new RegExp(String.raw`${CODE_SPAN.source}|(?<!\w)"[^"]+"|“[^“”]+”`, "g");

/** The lesson that some prose tells, in its author's own words. */
export function lessonIn(prose: string): Found | undefined {
  const text = prose.replace(/\s+/g, " ").trim();
  if (text.length > MAX_LENGTH) return undefined;
  // Code may hold any word or mark, so the rules see a stand-in for it.
  const spans: string[] = [];
  const masked = text
    .replace(/[\ue000\ue001]/g, "")
    .replace(QUOTED, (span) => `\ue000${spans.push(span) - 1}\ue001`)
    .replace(/(\*\*|__)(?=\S)(.{1,400}?)\1(?!\w)/g, "$2");
  const stated = statedLesson(masked);
  const aboutCode = stated?.action.startsWith("\ue000");
  const found = ruledLesson(masked) ?? (aboutCode ? stated : undefined) ?? reflectedLesson(masked) ?? stated;
  const restored = (part = ""): string =>
    unquoted(
      part
        .replace(/^[\s,;:—–]+|(?<![\s,;:—–])[\s,;:—–]+$/g, "")
        .replace(/\ue000(\d+)\ue001/g, (_, at) => spans[at] ?? ""),
    );
  const [action, feedback, outcome, fix] = [found?.action, found?.feedback, found?.outcome, found?.fix].map(restored);
  return action && feedback ? { action, feedback, ...(outcome && { outcome }), ...(fix && { fix }) } : undefined;
}
