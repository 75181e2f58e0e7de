import type { StatsReply } from "../schemas/stats.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { joinLines, joinWithCommas, titled } from "./layout.js";
import { briefLines } from "./lesson.js";
import { fenceAsData, labelledText, pluralize } from "./stored-text.js";

export function renderStats(stats: StatsReply): string {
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
    ...titled("most repeated:", briefLines(stats.most_repeated)),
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
    `Store: format ${health.format}, ${(health.bytes / 1e6).toFixed(1)} MB, ${pluralize(health.events, "event")}, ${health.pending} pending, embedder ${health.embedder ?? "none yet"}, search by ${health.vector_search}`,
    quoted.length > 0 && fenceAsData(quoted),
  ]);
}
