import type { ExploreReply, ShownEvent } from "../schemas/explore.js";
import { briefLines, lessonLines } from "./lesson.js";
import { field } from "./quote.js";

const day = (time: string): string => time.slice(0, 10);
const listed = (facts: (string | false | null)[]): string => facts.filter(Boolean).join(", ");

/** The view `lesson`. */
export function detailLines(reply: ExploreReply, lesson: NonNullable<ExploreReply["lesson"]>): string[] {
  const sections = {
    nodes: reply.nodes?.flatMap(({ id, type, text, frequency, first_seen, last_seen, archived }) =>
      field(
        `${type} ${id} (${listed([`${frequency}x`, `${day(first_seen)} to ${day(last_seen)}`, archived && "archived"])})`,
        text,
      ),
    ),
    edges: reply.edges?.map(
      ({ from, to, frequency, weight, created_at, archived }) =>
        `${from} → ${to} (${listed([`${frequency}x`, `weight ${weight}`, `since ${day(created_at)}`, archived && "archived"])})`,
    ),
    wordings: reply.wordings?.flatMap(({ type, text, frequency }) => field(`${type} (${frequency}x)`, text)),
    fixes: reply.fixes?.flatMap(({ text, source, at, worked, status }) =>
      field(`${status} (${listed([source, day(at), worked > 0 && `worked ${worked}x`])})`, text),
    ),
    links: reply.links?.flatMap((link) => [
      `${link.direction === "in" ? `${link.id} ${link.relation} this` : `this ${link.relation} ${link.id}`} (strength ${link.strength})`,
      ...briefLines([link]).map((line) => `  ${line}`),
    ]),
    events: reply.events?.flatMap(eventLines),
  };
  const standing = listed([
    `strength ${lesson.strength}`,
    `version ${lesson.version}`,
    `first ${day(lesson.first_seen)}`,
    lesson.helpful > 0 && `helpful ${lesson.helpful}x`,
    lesson.wrong > 0 && `wrong ${lesson.wrong}x`,
    lesson.expires_at && `expires ${lesson.expires_at}`,
  ]);
  return [
    ...lessonLines([lesson]),
    `  [${standing}]`,
    ...Object.entries(sections).flatMap(([title, lines = []]) =>
      lines.length > 0 ? [`${title}:`, ...lines.map((line) => `  ${line}`)] : [],
    ),
  ];
}

/** A record's own texts are under the wordings. */
function eventLines({ type, at, source, session, token_id, data }: ShownEvent): string[] {
  const { change = type, action, feedback, outcome, ...rest } = data;
  const told = Object.entries({ ...(session && { session }), ...(token_id && { token_id }), ...rest }).map(
    ([name, value]) => `${name} ${JSON.stringify(value)}`,
  );
  const head = `${at} ${change} by ${source}`;
  return told.length > 0 ? field(head, told.join(", ")) : [head];
}
