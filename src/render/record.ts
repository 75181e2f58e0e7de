import type { RecordReply } from "../schemas/record.js";
import type { ReviseReply } from "../schemas/revise.js";
import { joinLines, titled } from "./layout.js";
import { briefsWithAdvice, lessonLines } from "./lesson.js";
import { fenceAsData, labelledText, pluralize } from "./stored-text.js";

const HEADLINES: Record<RecordReply["status"], string> = {
  new: "Recorded as new lesson",
  repeated: "Recorded; this repeated lesson",
  regressed: "Recorded; this was resolved, and has regressed: lesson",
  restored: "Recorded; this was archived, and is restored: lesson",
};

export function renderRecord(reply: RecordReply): string {
  const merged = Object.entries(reply.merged).flatMap(([type, joined]) => (joined ? [type] : []));
  const quoted = [
    ...labelledText("fix", reply.fix),
    ...(reply.stops ?? []).flatMap((words) => labelledText("from the next call on, this is stopped", words)),
    ...(reply.conflicts
      ? ["conflict: the same action is on record with the opposite result:", ...briefsWithAdvice(reply.conflicts)]
      : []),
    ...titled("it joined, as the same mistake in other words:", briefsWithAdvice(reply.joined ? [reply.joined] : [])),
    ...titled("it overturns, and has archived:", briefsWithAdvice(reply.replaced ?? [])),
    ...titled("similar, not merged:", briefsWithAdvice(reply.similar)),
  ];
  return joinLines([
    `${reply.duplicate ? "Already recorded as lesson" : HEADLINES[reply.status]} ${reply.id}, seen ${pluralize(reply.frequency, "time")}.`,
    reply.status === "new" && merged.length > 0 && !reply.replaced && `Merged with a known ${merged.join(" and ")}.`,
    reply.pending && "It is stored, and pending: it will be merged once the model is at hand.",
    reply.when_refused && `The lesson is stored, but its "when" is not enforced. ${reply.when_refused}`,
    quoted.length > 0 && fenceAsData(quoted),
    reply.next_step,
  ]);
}

export function renderRevise({ change, lesson, split_off = [], unmerged }: ReviseReply): string {
  const apart = split_off.length > 0 ? ` Set apart: ${split_off.map(({ id }) => id).join(", ")}.` : "";
  const undone = unmerged ? `The merge of ${unmerged.other_id} into ${unmerged.id} is undone. ` : "";
  return `Done (${change}). ${undone}Lesson ${lesson.id} is ${lesson.status}, at version ${lesson.version}.${apart}\n${fenceAsData(lessonLines([lesson, ...split_off]))}`;
}
