import type { BrokenRule } from "../schemas/rules.js";
import type { When } from "../schemas/vocabulary.js";
import { clip } from "../text/clip.js";
import { fenceAsData, longestBacktickRun, MAX_NOTICE_LENGTH, oneLine } from "./stored-text.js";

/** A Markdown code span, with more backticks around it than any run inside it. */
export function codeSpan(text: string): string {
  const longest = longestBacktickRun(text);
  const [ticks, space] = ["`".repeat(longest + 1), longest > 0 ? " " : ""];
  return ticks + space + text + space + ticks;
}

/** The calls that a `when` stops, in words: "running `git push` on the branch `main`". */
export function describeWhen(when: When): string {
  const { command, file, content, tool, branch, folder, unless_after, without, except, argument, at } = when;
  const phrase = (words: string, value: string | undefined): string | undefined =>
    value && `${words} ${codeSpan(value)}`;
  const action = command
    ? [phrase(command.startsWith("-") ? "passing" : "running", command), phrase("on", file), phrase("with", content)]
    : file
      ? [content ? `writing ${codeSpan(content)} into` : "writing to", codeSpan(file)]
      : [content && `writing or passing ${codeSpan(content)}`];
  return [
    at && "finishing a turn after",
    ...(at && !file ? ["writing"] : action),
    phrase(action.some(Boolean) ? "through the tool" : "using the tool", tool),
    phrase(tool || action.some(Boolean) ? "with the argument" : "passing the argument", argument),
    phrase("without", without),
    phrase("in the folder", folder),
    phrase("on the branch", branch),
    phrase("except", except),
    unless_after && `unless ${codeSpan(unless_after)} has passed since the last write`,
  ]
    .filter(Boolean)
    .join(" ");
}

type ShownRule = Pick<BrokenRule, "source" | "quote" | "stops">;

export const brokenRuleLines = ({ source, quote, stops }: ShownRule): string[] => [
  oneLine(`${source}: ${quote}`),
  oneLine(`  this stops: ${stops}`),
];

/** What a model is told of the rules that its call breaks. */
export function renderBrokenRules(headline: string, rules: readonly ShownRule[]): string {
  return `mistake-memory: ${headline}\n${fenceAsData([...new Set(rules.flatMap(brokenRuleLines))])}`;
}

/** One line that tells the person what the guard did about a rule. */
export function renderRuleNotice(action: string, rules: readonly ShownRule[]): string {
  const quoted = new Set(rules.map(({ source, quote }) => `${source}: ${quote}`));
  return clip(oneLine(`mistake-memory ${action} ${[...quoted].join("; ")}`), MAX_NOTICE_LENGTH);
}

export const renderTaught = (rule: ShownRule): string =>
  `This is enforced from the next call on, until the line changes.\n${fenceAsData(brokenRuleLines(rule))}`;

/** How to have a model translate the lines that made no rule. */
export const TRANSLATE_ADVICE =
  "Your agent can translate them into rules: use its slash command translate_rules, or tell it to run `mistake-memory rules --translate`.";
