import type { ListedRule } from "../schemas/rules.js";
import { clip } from "../text/clip.js";
import { counted, oneLine } from "./quote.js";

const FIRST_UNCLEAR_LINES = 20;
const LINE_LENGTH = 160;

interface Listing {
  project: string;
  rules: ListedRule[];
  files: string[];
  not_understood: { file: string; line: number; text: string }[];
  notices: string[];
}

export function renderRuleListing(
  { project, rules, files, not_understood, notices }: Listing,
  showsAll: boolean,
): string {
  const read = files.length > 0 ? `Files read: ${files.join(", ")}.` : "No instruction file was read.";
  const unclear = not_understood.slice(0, showsAll ? undefined : FIRST_UNCLEAR_LINES);
  const hidden = not_understood.length - unclear.length;
  const lines = [
    `${counted(rules.length, "rule")} in ${project}. ${read}`,
    ...notices,
    ...rules.flatMap((rule, at) => [
      ...(rule.source === rules[at - 1]?.source ? [] : ["", `${rule.source}: ${clip(rule.quote, LINE_LENGTH)}`]),
      `  ${rule.id}  stops ${rule.stops} (${factsOf(rule)})`,
    ]),
    ...(unclear.length > 0
      ? ["", `Not understood, and so left to the model (${counted(not_understood.length, "line")}):`]
      : []),
    ...unclear.map(({ file, line, text }) => `  ${file}:${line}: ${clip(text, LINE_LENGTH)}`),
    ...(hidden > 0 ? [`  and ${hidden} more, which --all shows.`] : []),
    ...(rules.length === 0
      ? ["", 'To add one, write a line such as "Never run `git push --force`" in AGENTS.md.']
      : []),
  ];
  return lines.map((line) => (line.startsWith("  ") ? "  " : "") + oneLine(line)).join("\n");
}

function factsOf({ muted, critical, stopped, overridden }: ListedRule): string {
  return [muted && "MUTED", critical && "critical", `stopped ${stopped}`, `overridden ${overridden}`]
    .filter(Boolean)
    .join(", ");
}

export function renderMuted(rules: readonly ListedRule[], muted: boolean): string {
  const headline = muted ? "Muted in this project, until `rules --unmute`:" : "Enforced again:";
  return [headline, ...rules.map(({ id, stops, source }) => `  ${oneLine(`${id} ${stops} (${source})`)}`)].join("\n");
}
