import type { StatsReply } from "../schemas/stats.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { joinLines, joinWithCommas, titled } from "./layout.js";
import { briefLines } from "./lesson.js";
import { fenceAsData, labelledText, oneLine, pluralize } from "./stored-text.js";

/** The command adds what it finds in the instruction files, which a server cannot see. */
type Stats = StatsReply & { file_rules?: { rules: number; files: number } | undefined };

const mostRepeatedLines = ({ most_repeated }: Stats): string[] =>
  most_repeated.flatMap((lesson) => [
    ...briefLines([lesson]),
    ...labelledText("  fix", lesson.fix && oneLine(lesson.fix)),
  ]);

function rulesLine({ file_rules }: Stats): string | undefined {
  if (!file_rules) return undefined;
  const { rules, files } = file_rules;
  if (files === 0) return "Rules: no instruction file, such as AGENTS.md, was found.";
  return `Rules: ${rules} found in ${pluralize(files, "instruction file")}. \`mistake-memory rules\` lists a repository's.`;
}

/** What a new user most wants to know. */
export function renderBriefStats(stats: Stats): string {
  const mistakes =
    stats.most_repeated.length > 0
      ? `Your agents' most repeated mistakes, of ${stats.by_kind.mistake} learned:\n${fenceAsData(mostRepeatedLines(stats))}`
      : "No mistake has been learned yet.";
  return joinLines([mistakes, rulesLine(stats)]);
}

export function renderStats(stats: Stats): string {
  const { guard, health } = stats;
  const countsLine = (label: string, counts: Record<string, number>): string | false => {
    const some = Object.entries(counts).filter(([, count]) => count > 0);
    return some.length > 0 && `${label}: ${some.map(([key, count]) => `${count} ${key}`).join(", ")}`;
  };
  const scope = stats.project === ALL_PROJECTS ? "All projects" : `Project ${JSON.stringify(stats.project)}`;
  // Tags and sessions are stored text too, so they go inside the fence.
  const namesWithCounts = (label: string, counts: Record<string, number>): string[] =>
    labelledText(label, joinWithCommas(Object.entries(counts).map(([key, count]) => `${key} (${count})`)));
  const rising = stats.rising.flatMap((lesson) => [
    ...briefLines([lesson]),
    `  [${lesson.recent}x in the last 7 days, ${lesson.previous}x in the 7 before]`,
  ]);
  const quoted = [
    ...titled("most repeated:", mostRepeatedLines(stats)),
    ...titled("rising:", rising),
    ...namesWithCounts(pluralize(stats.tags, "tag"), stats.by_tag),
    ...namesWithCounts(pluralize(stats.sessions, "session"), stats.by_session),
  ];
  return joinLines([
    `${scope}: ${pluralize(stats.lessons, "lesson")}, ${pluralize(stats.nodes, "node")}, ${pluralize(stats.edges, "edge")}.`,
    countsLine("Nodes", stats.by_type),
    countsLine("Kind", stats.by_kind),
    countsLine("Status", stats.by_status),
    countsLine("Severity", stats.by_severity),
    guard.calls !== 0 &&
      `Guard: ${guard.calls} calls observed, ${guard.failures} failed; ${guard.warnings} warned of (${guard.warned_failed} failed anyway, ${guard.warned_succeeded} succeeded); ${guard.denials} denied (${guard.denials_overridden} run anyway, ${guard.warned_changed} changed)`,
    rulesLine(stats),
    `Store: format ${health.format}, ${(health.bytes / 1e6).toFixed(1)} MB, ${pluralize(health.events, "event")}, ${health.pending} pending, embedder ${health.embedder ?? "none yet"}, search by ${health.vector_search}`,
    quoted.length > 0 && fenceAsData(quoted),
  ]);
}
