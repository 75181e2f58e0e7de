import type { MarkdownBlock } from "../../text/markdown-blocks.js";
import type { CompiledRule } from "../rule.js";
import { isKnownCommand } from "./code-names.js";
import { allCodeIn, type Prose } from "./sentences.js";

// Which lines are listed as not understood. A model reads that list, so a line too many costs little.

/** "Never …", "you must …", "… before committing". */
const SOUNDS_LIKE_A_RULE =
  /(?:^|[.:;,>—-] ?|\byou )\W{0,3}(?:never|do not|don['’]t|always|avoid|no) |\b(?:must|instead of|forbidden|prohibited|before (?:commit|push|finish))/i;
/** Milder words of an instruction. */
const MAY_INSTRUCT =
  /\b(?:use|run|keep|prefer|only|ask|leave|should|shall|never|always|not|don['’]t|avoid|ensure|make sure|requires?d?|before|after|every|all)\b/i;
/** A word in a script that the grammar cannot read at all. */
const OTHER_SCRIPT = /[^\P{L}\p{Script=Latin}]{2}/u;

/** How likely a block is to hold a rule that was not made of it. Nothing if it plainly holds none. */
export function doubtAbout(
  { type, text, code, isHeader }: MarkdownBlock,
  prose: Prose,
  made: readonly CompiledRule[],
  isUnderRule: boolean,
): "likely" | "possible" | undefined {
  if (made.length > 0) return prose.sentences.some((each) => isLeftOut(each, prose, made)) ? "likely" : undefined;
  const namesSomething = allCodeIn(prose).length > 0 || /`|\w\/\w/.test(text) || code.length > 0;
  // A heading or a lead-in that names nothing is understood, or not, through what stands under it.
  if (isHeader || (!namesSomething && /:\W{0,3}$/.test(text))) return undefined;
  if (isUnderRule || SOUNDS_LIKE_A_RULE.test(text)) return type === "heading" && !namesSomething ? undefined : "likely";
  if (namesSomething) return "possible";
  return type !== "heading" && (MAY_INSTRUCT.test(text) || OTHER_SCRIPT.test(text) || isKnownCommand(text))
    ? "possible"
    : undefined;
}

/** Whether a sentence forbids or demands something by name, of which no rule speaks. */
function isLeftOut(sentence: string, prose: Prose, made: readonly CompiledRule[]): boolean {
  const covered = made.flatMap(({ when, allowed = [] }) => [...Object.values(when), ...allowed]).join("\n");
  const isCovered = (name: string): boolean => covered.includes(/\w[\w.-]*/.exec(name)?.[0] ?? name);
  const [forbidding = ""] = sentence.split(/[;—]|\b(?:instead|because)\b/);
  const named = prose.codeIn(forbidding);
  return SOUNDS_LIKE_A_RULE.test(forbidding) && named.length > 0 && !named.some(isCovered);
}
