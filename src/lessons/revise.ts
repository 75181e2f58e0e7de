import type * as z from "zod";
import { checkWhen } from "../guard/rules/check-when.js";
import { MemoryError } from "../runtime/errors.js";
import type { ReviseReply, ReviseRequest } from "../schemas/revise.js";
import { type Change, GLOBAL, type When } from "../schemas/vocabulary.js";
import type { ReviseData } from "../store/event.js";
import { eventByKey } from "../store/queries/events.js";
import { lessonsOfActions } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { commit, newEvent } from "./apply.js";
import type { Context } from "./context.js";
import { checkVersion, findLesson } from "./find.js";
import { liveFixes, outranks } from "./fixes.js";
import { lessonsNear, linksBetween } from "./links.js";
import { planMerge, planSplit } from "./plan-moves.js";
import { present, shortened } from "./present.js";

type Request = z.output<typeof ReviseRequest>;
type Detail = "fix" | "severity" | "tags" | "when" | "other_id" | "relation" | "wording";

/** What each change can take. A value that it would ignore is refused, since the caller meant something by it. */
const TAKES: Partial<Record<Change, Detail[]>> = {
  edit: ["fix", "severity", "tags", "when"],
  resolve: ["fix"],
  wrong: ["fix"],
  merge: ["other_id"],
  split: ["wording", "other_id"],
  link: ["other_id", "relation"],
  unlink: ["other_id", "relation"],
};
const DETAILS = [...new Set(Object.values(TAKES).flat())];

const refusal = (message: string): MemoryError => new MemoryError("invalid_argument", message);

export async function revise(context: Context, request: Request): Promise<ReviseReply> {
  const { change, fix, severity, tags, reason, session, source, idempotency_key, at = context.now() } = request;
  const stray = DETAILS.find(
    (field) =>
      request[field] !== undefined && !TAKES[change]?.includes(field) && !(field === "tags" && tags?.length === 0),
  );
  if (stray)
    throw refusal(`"${stray}" does not go with the change ${change}. Leave it out, or make it a change of its own.`);
  const when = newWhen(request.when);
  if (change === "edit" && !fix && !severity && !tags && when === undefined)
    throw refusal('edit needs a "fix", a "severity", "tags" or a "when".');
  // What is pending could merge later with what is being set apart.
  if (change === "merge" || change === "split") await context.catchUp();

  return context.store.write(async (tx) => {
    const lesson = await findLesson(tx, "id", request.id);
    const { project } = lesson;
    if (idempotency_key && (await eventByKey(tx, project, idempotency_key))) return reply(tx, change, lesson.id, []);
    checkVersion(lesson, request.if_version);
    if (when && lesson.kind !== "mistake") throw refusal('"when" goes with a mistake, and this lesson is a success.');

    const data = {
      lesson: lesson.id,
      change,
      fix,
      severity,
      tags: change === "edit" ? tags : undefined,
      when,
      reason,
      ...(await decide(tx, lesson, { ...request, at })),
    };
    const siblings = async (): Promise<LessonState[]> =>
      change === "split"
        ? lessonsOfActions(tx, [lesson.action_node, ...(data.moves ?? []).map(({ to }) => to)], 50)
        : [];
    const before = new Set((await siblings()).map(({ id }) => id));
    await commit(tx, newEvent(context, { project, session, source, at, idempotency_key }, { type: "revise", data }));
    const splitOff = (await siblings()).filter(({ id }) => !before.has(id));
    return reply(tx, change, lesson.id, splitOff);
  });
}

/** Null for "none", which takes a lesson's `when` away. */
function newWhen(given: unknown): When | null | undefined {
  if (given === undefined) return undefined;
  if (given === "none") return null;
  const { when, problem } = checkWhen(given);
  if (!when) throw refusal(`"when" was refused, and the lesson is as it was. ${problem} To remove one, send "none".`);
  return when;
}

/** Checks a change against the lesson as it is, and works out what its event must hold. */
async function decide(tx: Tx, lesson: LessonState, request: Request & { at: number }): Promise<Partial<ReviseData>> {
  const { change, other_id, relation, source = "agent" } = request;
  if (change === "helpful")
    return { near: await lessonsNear(tx, lesson.project, request.session, request.at, lesson.id) };
  if (change === "split") return { moves: await planSplit(tx, lesson, request.wording, other_id) };
  if (change === "wrong" && request.fix) {
    const fix = liveFixes(lesson).find(({ text }) => text === request.fix);
    if (!fix)
      throw refusal(
        '"fix" must be the exact text of one of the lesson\'s fixes. To mark the whole lesson wrong, leave it out.',
      );
    if (outranks(fix.source, source))
      throw new MemoryError(
        "conflict",
        `That fix came from a more trusted source (${fix.source}), which must retire it. Use edit to add another beside it.`,
      );
  }
  if (change !== "merge" && change !== "link" && change !== "unlink") return {};

  if (!other_id) throw refusal(`"other_id" is required for ${change}: send the id of the other lesson.`);
  const other = await findLesson(tx, "other_id", other_id);
  if (other.id === lesson.id) throw refusal('"other_id" is the same lesson as "id". Send two different ones.');
  if (change === "merge") {
    if (lesson.archived_by || other.archived_by)
      throw refusal("An archived lesson cannot be merged. Restore it first.");
    return { other: other.id, moves: await planMerge(tx, lesson, other) };
  }
  if (change === "link" && other.project !== lesson.project && other.project !== GLOBAL)
    throw refusal('"other_id" must be a lesson of the same project, or of global.');
  if (change === "unlink" && (await linksBetween(tx, lesson.id, other.id, relation)).length === 0) {
    throw new MemoryError("not_found", "There is no such link between the two. The lesson view lists its links.");
  }
  return { other: other.id, relation };
}

async function reply(tx: Tx, change: Change, id: string, splitOff: LessonState[]): Promise<ReviseReply> {
  const shown = await present(tx, [await findLesson(tx, "id", id), ...splitOff.slice(0, 3)]);
  const [lesson, ...others] = shown.map((each) => shortened(each, 1200));
  return { change, lesson: lesson as ReviseReply["lesson"], ...(others.length > 0 && { split_off: others }) };
}
