import { type Selectable, sql } from "kysely";
import type { NewEvent, StoredEvent } from "../event.js";
import type { Schema } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { yieldToEventLoop } from "../timing.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { inScope, selectScoped, withoutTenant } from "./scope.js";

// Few events have `moved_from`, so it has no column, and is kept in the JSON of `data`.
const dataColumn = ({ data, moved_from }: NewEvent): string =>
  JSON.stringify(moved_from ? { ...data, moved_from } : data);

function toEvent(row: Selectable<Schema["events"]>): StoredEvent {
  const { moved_from, ...data } = JSON.parse(row.data);
  return { ...withoutTenant(row), ...(moved_from && { moved_from }), data };
}

const events = (tx: Tx, projects?: ProjectFilter) => selectScoped(tx, "events", projects).selectAll("events");

const insertEvent = cachedQuery((tx, row: Omit<Selectable<Schema["events"]>, "tenant" | "seq">) =>
  tx.db
    .insertInto("events")
    .values({ ...row, tenant: tx.tenant })
    .returning("seq"),
);

export async function appendEvent(tx: Tx, event: NewEvent): Promise<StoredEvent> {
  const { id, project, type, at, source, session, idempotency_key, token } = event;
  const data = dataColumn(event);
  const [added] = await insertEvent(tx, { id, project, type, at, source, session, idempotency_key, token, data });
  return { ...event, ...added } as StoredEvent;
}

export async function eventById(tx: Tx, id: string): Promise<StoredEvent | undefined> {
  const row = await events(tx).where("id", "=", id).executeTakeFirst();
  return row && toEvent(row);
}

const selectByIdempotencyKey = cachedQuery((tx, project: string, key: string) =>
  events(tx, [project]).where("idempotency_key", "=", key),
);

export async function eventByIdempotencyKey(tx: Tx, project: string, key: string): Promise<StoredEvent | undefined> {
  const [row] = await selectByIdempotencyKey(tx, project, key);
  return row && toEvent(row);
}

const selectBySeq = cachedLookup((tx, seqs: number[]) => events(tx).where("seq", "in", seqs));

export async function eventsBySeq(tx: Tx, seqs: Iterable<number>): Promise<Map<number, StoredEvent>> {
  return new Map((await selectBySeq(tx, seqs)).map((row) => [row.seq, toEvent(row)]));
}

/** The next page of the log. */
export async function eventsAfter(tx: Tx, projects: ProjectFilter, seq: number, count: number): Promise<StoredEvent[]> {
  const rows = await events(tx, projects).where("seq", ">", seq).orderBy("seq").limit(count).execute();
  return rows.map(toEvent);
}

export async function hasEvents(tx: Tx, project: string): Promise<boolean> {
  return (await eventsAfter(tx, [project], 0, 1)).length > 0;
}

/** The next page of the records that were imported, between two places in the log. */
export async function importedRecordsBetween(
  tx: Tx,
  projects: ProjectFilter,
  { after, through }: { after: number; through: number },
  count: number,
): Promise<StoredEvent<"record">[]> {
  const imported = events(tx, projects).where("type", "=", "record").where("source", "=", "import");
  const rows = await imported
    .where("seq", ">", after)
    .where("seq", "<=", through)
    .orderBy("seq")
    .limit(count)
    .execute();
  return rows.map(toEvent) as StoredEvent<"record">[];
}

/** The events that made a lesson, oldest first. */
export async function eventsOfLesson(tx: Tx, lesson: string): Promise<StoredEvent[]> {
  const seqs = selectScoped(tx, "entries").select("seq").where("lesson_id", "=", lesson);
  return (await events(tx).where("seq", "in", seqs).orderBy("seq").execute()).map(toEvent);
}

const selectRecent = cachedQuery((tx, session: string, count: number) =>
  events(tx).where("session", "=", session).orderBy("seq", "desc").limit(count),
);

/** The last few events of a session in a project, newest first. */
export async function recentEventsInSession(
  tx: Tx,
  project: string,
  session: string,
  count: number,
): Promise<StoredEvent[]> {
  return (await selectRecent(tx, session, count)).filter((row) => row.project === project).map(toEvent);
}

const selectLastSeq = cachedQuery((tx) =>
  selectScoped(tx, "events").select("seq").orderBy("seq", "desc").limit(sql.lit(1)),
);

/** The `seq` of the tenant's last event. Other tenants' events may be committed out of order, so they do not count. */
export async function lastSeq(tx: Tx): Promise<number> {
  return (await selectLastSeq(tx))[0]?.seq ?? 0;
}

export async function projectsInLog(tx: Tx): Promise<string[]> {
  const rows = await selectScoped(tx, "events").select("project").distinct().execute();
  return rows.map(({ project }) => project);
}

const PAGE_SIZE = 200;

type ReadPage = (page: (tx: Tx) => Promise<StoredEvent[]>) => Promise<StoredEvent[]>;

/** The log of some projects after the `seq` `from`. `read` runs each page's query, in one transaction or in many. */
export async function* pagesOfLog(read: ReadPage, projects: ProjectFilter, from = 0): AsyncGenerator<StoredEvent[]> {
  for (let seq: number | undefined = from; seq !== undefined; await yieldToEventLoop()) {
    const after: number = seq;
    const events = await read((tx) => eventsAfter(tx, projects, after, PAGE_SIZE));
    if (events.length > 0) yield events;
    seq = events.at(-1)?.seq;
  }
}

/** As `pagesOfLog`, an event at a time. */
export async function* eventsInOrder(read: ReadPage, projects: ProjectFilter, from = 0): AsyncGenerator<StoredEvent> {
  for await (const page of pagesOfLog(read, projects, from)) yield* page;
}

/** The projects with an event that solves, or links to, a lesson. */
export async function projectsWithLinks(tx: Tx): Promise<string[]> {
  const rows = await selectScoped(tx, "events")
    .select("project")
    .distinct()
    .where((eb) => eb.or([eb("data", "like", '%"solves":%'), eb("data", "like", '%"other":%')]))
    .execute();
  return rows.map(({ project }) => project);
}

/** Overwrites an event in the log. Only a purge or a removal of secrets may do that, and a rename, which changes where it is filed. */
export async function replaceEvent(tx: Tx, seq: number, event: NewEvent): Promise<void> {
  const { type, project, session, idempotency_key } = event;
  await tx.db
    .updateTable("events")
    .set({ type, project, session, idempotency_key, data: dataColumn(event) })
    .where(inScope(tx, "events"))
    .where("seq", "=", seq)
    .execute();
}

/** Adds another store's events, each under the `seq` that it has there. */
export async function copyEvents(tx: Tx, copied: readonly StoredEvent[]): Promise<void> {
  const rows = copied.map((event) => {
    const { moved_from: _, ...columns } = event;
    return { ...columns, tenant: tx.tenant, data: dataColumn(event) };
  });
  await tx.db.insertInto("events").values(rows).execute();
}
