import type { ExploredLesson, ExploreReply, ShownEvent } from "../schemas/explore.js";
import { indent, joinLines, joinWithCommas, titled } from "./layout.js";
import { briefLines, fixLines, lessonLines } from "./lesson.js";
import { fenceAsData, labelledText, pluralize } from "./stored-text.js";

export function renderExplore(reply: ExploreReply): string {
  const lines = bodyLines(reply);
  return joinLines([
    headline(reply),
    lines.length > 0 && fenceAsData(lines),
    reply.cycle && "Some of these links form a circle.",
    reply.degraded_reason && `Degraded: ${reply.degraded_reason}.`,
    reply.truncated && "The search met its bound, so there may be more than is shown.",
    reply.next_cursor && `For more, ask again with cursor ${reply.next_cursor}`,
  ]);
}

function headline(reply: ExploreReply): string | false {
  const { view, lessons = [], total = 0, found, themes, components = 0, duplicates, next_cursor } = reply;
  if (view === "lesson") return false;
  if (view === "path") return found ? `A path of ${pluralize(total - 1, "step")}.` : "No path was found.";
  if (duplicates?.length)
    return `${pluralize(duplicates.length, "pair")} may mean the same. To join one, revise with the change merge.`;
  if (duplicates) return next_cursor ? "No duplicates so far." : "No duplicates.";
  if (lessons.length === 0) return "No lessons match.";
  if (themes) return `${pluralize(total, "theme")} in ${pluralize(components, "component")}.`;
  return total > 0 && `${pluralize(total, "lesson")}.`;
}

function bodyLines(reply: ExploreReply): string[] {
  const { lessons = [], duplicates, themes, root_causes = [] } = reply;
  if (reply.lesson) return lessonDetailLines(reply, reply.lesson);
  if (reply.view === "list" && !duplicates) return lessonLines(lessons);
  if (duplicates) {
    return duplicates.flatMap(({ id, other_id, similarity }) => [
      `similarity ${similarity.toFixed(2)}`,
      ...indent(briefLines(lessons.filter((lesson) => lesson.id === id || lesson.id === other_id))),
    ]);
  }
  if (themes) {
    return themes.flatMap(({ id, name, size, frequency, component, members }) => [
      ...labelledText(`${id} (${pluralize(size, "lesson")}, ${frequency}x, component ${component})`, name),
      ...indent(briefLines(members)),
    ]);
  }
  return [...lessons.flatMap(reachedLessonLines), ...titled("root cause:", indent(briefLines(root_causes)))];
}

/** A lesson that a walk through the graph reached, and how it got there. */
function reachedLessonLines(lesson: ExploredLesson): string[] {
  const facts = [
    lesson.via && describeLink(lesson.via.from, lesson.via.relation, lesson.via.direction === "out"),
    lesson.depth && `depth ${lesson.depth}`,
    lesson.score !== undefined && `score ${lesson.score}`,
    lesson.kind === "success" && "success",
    lesson.status !== "open" && lesson.status,
    `source ${lesson.source}`,
  ];
  return [...briefLines([lesson]), ...fixLines(lesson), `  [${joinWithCommas(facts)}]`];
}

function describeLink(otherId: string, relation: string, pointsHere: boolean): string {
  return pointsHere ? `${otherId} ${relation} this` : `this ${relation} ${otherId}`;
}

const dateOf = (time: string): string => time.slice(0, 10);
const ifArchived = (archived: boolean): string => (archived ? ", archived" : "");

/** The view `lesson`. */
function lessonDetailLines(reply: ExploreReply, lesson: NonNullable<ExploreReply["lesson"]>): string[] {
  const sections = {
    nodes: reply.nodes?.flatMap(({ id, type, text, frequency, first_seen, last_seen, archived }) =>
      labelledText(
        `${type} ${id} (${frequency}x, ${dateOf(first_seen)} to ${dateOf(last_seen)}${ifArchived(archived)})`,
        text,
      ),
    ),
    edges: reply.edges?.map(
      ({ from, to, frequency, weight, created_at, archived }) =>
        `${from} → ${to} (${frequency}x, weight ${weight}, since ${dateOf(created_at)}${ifArchived(archived)})`,
    ),
    wordings: reply.wordings?.flatMap(({ type, text, frequency }) => labelledText(`${type} (${frequency}x)`, text)),
    fixes: reply.fixes?.flatMap(({ text, source, at, worked, status }) =>
      labelledText(`${status} (${joinWithCommas([source, dateOf(at), worked > 0 && `worked ${worked}x`])})`, text),
    ),
    links: reply.links?.flatMap((link) => [
      `${describeLink(link.id, link.relation, link.direction === "in")} (strength ${link.strength})`,
      ...indent(briefLines([link])),
    ]),
    events: reply.events?.flatMap(eventLines),
  };
  const summary = joinWithCommas([
    `strength ${lesson.strength}`,
    `version ${lesson.version}`,
    `first ${dateOf(lesson.first_seen)}`,
    lesson.helpful > 0 && `helpful ${lesson.helpful}x`,
    lesson.wrong > 0 && `wrong ${lesson.wrong}x`,
    lesson.expires_at && `expires ${lesson.expires_at}`,
  ]);
  return [
    ...lessonLines([lesson]),
    `  [${summary}]`,
    ...Object.entries(sections).flatMap(([title, lines = []]) => titled(`${title}:`, indent(lines))),
  ];
}

/** Leaves out a record's action, feedback and outcome, which are listed under "wordings". */
function eventLines({ type, at, source, session, token_id, data }: ShownEvent): string[] {
  const { change = type, action, feedback, outcome, ...rest } = data;
  const details = Object.entries({ ...(session && { session }), ...(token_id && { token_id }), ...rest }).map(
    ([name, value]) => `${name} ${JSON.stringify(value)}`,
  );
  const head = `${at} ${change} by ${source}`;
  return details.length > 0 ? labelledText(head, details.join(", ")) : [head];
}
