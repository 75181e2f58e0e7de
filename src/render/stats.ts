import type { StatsReply } from "../schemas/stats.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { joinLines, joinWithCommas, titled } from "./layout.js";
import { briefLines, briefsWithAdvice } from "./lesson.js";
import { fenceAsData, labelledText, pluralize } from "./stored-text.js";

/** The command adds what it finds in the instruction files, which a server cannot see. */
type Stats = StatsReply & { file_rules?: { rules: number; files: number } | undefined };

/** As released, `most_repeated` is filled up with the latest mistakes that were made once. This leaves those out. */
export const repeatedMistakes = ({ most_repeated }: StatsReply): StatsReply["most_repeated"] =>
  most_repeated.filter(({ frequency }) => frequency > 1);

function rulesLine({ file_rules }: Stats): string | undefined {
  if (!file_rules) return undefined;
  const { rules, files } = file_rules;
  if (files === 0) return "Rules: no instruction file, such as AGENTS.md, was found.";
  return `Rules: ${rules} found in ${pluralize(files, "instruction file")}. \`mistake-memory rules\` lists a repository's.`;
}

/** What a new user most wants to know. */
export function renderBriefStats(stats: Stats): string {
  if (stats.most_repeated.length === 0) return joinLines(["No mistake has been learned yet.", rulesLine(stats)]);
  const repeated = repeatedMistakes(stats);
  const [title, lessons] =
    repeated.length > 0
      ? ["Your agents' most repeated mistakes", repeated]
      : ["No mistake has been made twice. The latest", stats.most_repeated];
  return joinLines([
    `${title}, of ${stats.by_kind.mistake} learned:`,
    fenceAsData(briefsWithAdvice(lessons)),
    rulesLine(stats),
  ]);
}

/** First what repeats, what is used and what never is. Then the sizes and the store's health. */
export function renderStats(stats: Stats): string {
  const { guard, health } = stats;
  const countsLine = (label: string, counts: Record<string, number>): string | false => {
    const some = Object.entries(counts).filter(([, count]) => count > 0);
    return some.length > 0 && `${label}: ${some.map(([key, count]) => `${count} ${key}`).join(", ")}`;
  };
  const quoted = quotedLines(stats);
  return joinLines([
    headline(stats),
    quoted.length > 0 && fenceAsData(quoted),
    guard.calls !== 0 &&
      `Guard: ${guard.calls} calls observed, ${guard.failures} failed; ${guard.warnings} warned of (${guard.warned_failed} failed anyway, ${guard.warned_succeeded} succeeded); ${guard.denials} denied (${guard.denials_overridden} run anyway, ${guard.warned_changed} changed)`,
    rulesLine(stats),
    countsLine("Kind", stats.by_kind),
    countsLine("Status", stats.by_status),
    countsLine("Severity", stats.by_severity),
    `Graph: ${pluralize(stats.nodes, "node")}, ${pluralize(stats.edges, "edge")}`,
    countsLine("Nodes", stats.by_type),
    `Store: format ${health.format}, ${(health.bytes / 1e6).toFixed(1)} MB, ${pluralize(health.events, "event")}, ${health.pending} pending, embedder ${health.embedder ?? "none yet"}, search by ${health.vector_search}`,
  ]);
}

function headline(stats: Stats): string {
  const { project, lessons, usage } = stats;
  const scope = project === ALL_PROJECTS ? "All projects" : `Project ${JSON.stringify(project)}`;
  if (lessons === 0) return `${scope}: 0 lessons.`;
  const others = usage ? lessons - usage.used - usage.unused : 0;
  const rest = others > 0 ? ` (and ${pluralize(others, "rule")}, enforced without a recall)` : "";
  const used = usage ? `, ${usage.used} used and ${usage.unused} never used${rest}` : "";
  const repeats = repeatedMistakes(stats).length === 0 ? " No mistake has been made twice." : "";
  return `${scope}: ${pluralize(lessons, "lesson")}${used}.${repeats}`;
}

/** All that holds stored text, which tags and sessions are too. */
function quotedLines(stats: Stats): string[] {
  const { most_used = [], never_used = [], unused = 0 } = stats.usage ?? {};
  const namesWithCounts = (label: string, counts: Record<string, number>): string[] =>
    labelledText(label, joinWithCommas(Object.entries(counts).map(([key, count]) => `${key} (${count})`)));
  const rising = stats.rising.flatMap((lesson) => [
    ...briefLines([lesson]),
    `  [${lesson.recent}x in the last 7 days, ${lesson.previous}x in the 7 before]`,
  ]);
  const used = most_used.flatMap((lesson) => [
    ...briefLines([lesson]),
    `  [used ${pluralize(lesson.uses, "time")}, last ${lesson.last_used.slice(0, 10)}]`,
  ]);
  return [
    ...titled("most repeated:", briefsWithAdvice(repeatedMistakes(stats))),
    ...titled("rising:", rising),
    ...titled("most used:", used),
    ...titled("never used, oldest first:", never_used.length > 0 ? briefLines(never_used, unused) : []),
    ...namesWithCounts(pluralize(stats.tags, "tag"), stats.by_tag),
    ...namesWithCounts(pluralize(stats.sessions, "session"), stats.by_session),
  ];
}
