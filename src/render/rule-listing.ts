import type { ListedRule } from "../schemas/rules.js";
import type { CheckoutRulesReply, CuesReply } from "../schemas/watched.js";
import { clip } from "../text/clip.js";
import { joinWithCommas } from "./layout.js";
import { TRANSLATE_ADVICE } from "./rule.js";
import { oneLine, pluralize } from "./stored-text.js";

const MAX_UNCLEAR_LINES = 20;
const MAX_LINE_LENGTH = 160;

type RuleListing = Omit<CheckoutRulesReply, "cwd"> & { project: string };

export function renderRuleListing(listing: RuleListing, showsAll: boolean): string {
  const { project, rules, files, not_understood, notices } = listing;
  const read = files.length > 0 ? `Files read: ${files.join(", ")}.` : "No instruction file was read.";
  const unclear = not_understood.slice(0, showsAll ? undefined : MAX_UNCLEAR_LINES);
  const hidden = not_understood.length - unclear.length;
  const lines = [
    `${pluralize(rules.length, "rule")} in ${project}. ${read}`,
    ...notices,
    ...rules.flatMap((rule, at) => [
      ...(rule.source === rules[at - 1]?.source ? [] : ["", `${rule.source}: ${clip(rule.quote, MAX_LINE_LENGTH)}`]),
      `  ${rule.id}  stops ${rule.stops} (${factsOf(rule)})`,
    ]),
  ];
  if (unclear.length > 0)
    lines.push("", `Not understood, and so left to the model (${pluralize(not_understood.length, "line")}):`);
  for (const { file, line, text } of unclear) lines.push(`  ${file}:${line}: ${clip(text, MAX_LINE_LENGTH)}`);
  if (hidden > 0) lines.push(`  and ${hidden} more, which --all shows.`);
  if (unclear.length > 0) lines.push("", TRANSLATE_ADVICE);
  else if (rules.length === 0)
    lines.push("", 'To add one, write a line such as "Never run `git push --force`" in AGENTS.md.');
  return lines.map((line) => (line.startsWith("  ") ? "  " : "") + oneLine(line)).join("\n");
}

function factsOf({ muted, critical, translated, stopped, overridden }: ListedRule): string {
  return joinWithCommas([
    muted && "MUTED",
    critical && "critical",
    translated && "translated",
    `stopped ${stopped}`,
    `overridden ${overridden}`,
  ]);
}

/** The known mistakes that the guard watches for. */
export function renderCueListing({ project, cues, unsure, notices }: CuesReply): string {
  const lines = cues.flatMap((cue) => {
    const facts = joinWithCommas([
      cue.muted && "MUTED",
      cue.marked_wrong && "MARKED WRONG",
      cue.lesson_id && `lesson ${cue.lesson_id}`,
      `seen ${cue.seen}`,
      `flagged ${cue.flagged}`,
    ]);
    const what = `${cue.verdict === "block" ? "denies" : "warns of"} ${cue.stops} ${cue.scope} (${facts})`;
    const why = clip(cue.feedback, MAX_LINE_LENGTH) + (cue.fix ? ` → ${clip(cue.fix, MAX_LINE_LENGTH)}` : "");
    return ["", `${cue.id}  ${oneLine(what)}`, `  ${oneLine(why)}`];
  });
  const more = unsure > 0 ? ` The guard is not sure enough of ${unsure} more.` : "";
  const headline = `Watching for ${pluralize(cues.length, "known mistake")} in ${oneLine(project)}.${more}`;
  return [headline, ...notices, ...lines].join("\n");
}

/** A rule or a cue, as far as a reply about muting it shows it. */
export type Mutable = Pick<ListedRule, "id" | "stops" | "source">;

export function renderMuted(rules: readonly Mutable[], muted: boolean): string {
  const headline = muted ? "Muted in this project, until `rules --unmute`:" : "Enforced again:";
  return [headline, ...rules.map(({ id, stops, source }) => `  ${oneLine(`${id} ${stops} (${source})`)}`)].join("\n");
}
