import { type SqlBool, sql } from "kysely";
import type { StoredEvent } from "../event.js";
import type { LessonState } from "../schema.js";
import type { Tx } from "../store.js";
import { eventsBySeq } from "./events.js";
import { toLesson } from "./lessons.js";
import { type LessonFilter, matchesLessonFilter } from "./listing.js";
import { countRows } from "./scope.js";

export interface BrowseFilter extends LessonFilter {
  pinned?: boolean | undefined;
  cameBack?: boolean | undefined;
}

/** A mistake that regressed, or that was made again after it had a fix. */
const CAME_BACK = sql<SqlBool>`lessons.kind = 'mistake' and (lessons.status = 'regressed'
  or (lessons.status = 'open' and lessons.frequency > 1 and exists (
    select 1 from entries where entries.tenant = lessons.tenant and entries.lesson_id = lessons.id
      and entries.fix_id is not null and entries.at < lessons.last_seen)))`;

const filtered = (tx: Tx, filter: BrowseFilter) =>
  tx.db
    .selectFrom("lessons")
    .where(matchesLessonFilter(tx, filter))
    .$if(filter.pinned === true, (query) => query.where("lessons.pinned", "=", 1))
    .$if(filter.cameBack === true, (query) => query.where(CAME_BACK));

export const countMatchingLessons = (tx: Tx, filter: BrowseFilter): Promise<number> => countRows(filtered(tx, filter));

/** A page of the lessons that pass a filter, highest first by one column. */
export async function sortedLessons(
  tx: Tx,
  filter: BrowseFilter,
  { sort, offset, limit }: { sort: "frequency" | "last_seen" | "first_seen"; offset: number; limit: number },
): Promise<LessonState[]> {
  const rows = await filtered(tx, filter)
    .selectAll()
    .orderBy(sort, "desc")
    .orderBy(sort === "last_seen" ? "frequency" : "last_seen", "desc")
    .orderBy("id")
    .limit(limit)
    .offset(offset)
    .execute();
  return rows.map(toLesson);
}

/** The events of a lesson that come before `seq`, newest first. */
export async function historyBefore(tx: Tx, lesson: string, seq: number, count: number): Promise<StoredEvent[]> {
  const rows = await tx.db
    .selectFrom("entries")
    .select("seq")
    .distinct()
    .where("tenant", "=", tx.tenant)
    .where("lesson_id", "=", lesson)
    .where("seq", "<", seq)
    .orderBy("seq", "desc")
    .limit(count)
    .execute();
  const seqs = rows.map((row) => row.seq);
  return [...(await eventsBySeq(tx, seqs)).values()].sort((a, b) => b.seq - a.seq);
}
