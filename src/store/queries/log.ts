import type { StoredEvent, NewEvent } from "../event.js";
import { yieldToEventLoop } from "../pace.js";
import type { ProjectFilter, Tx } from "../store.js";
import { eventsAfter } from "./events.js";
import { selectScoped, inScope } from "./scope.js";

const PAGE_SIZE = 200;

type ReadPage = (page: (tx: Tx) => Promise<StoredEvent[]>) => Promise<StoredEvent[]>;

/** The log of some projects, oldest first. `read` runs the query for each page, in one transaction or in many. */
export async function* pagesOfLog(read: ReadPage, projects: ProjectFilter): AsyncGenerator<StoredEvent[]> {
  for (let seq: number | undefined = 0; seq !== undefined; await yieldToEventLoop()) {
    const after: number = seq;
    const events = await read((tx) => eventsAfter(tx, projects, after, PAGE_SIZE));
    if (events.length > 0) yield events;
    seq = events.at(-1)?.seq;
  }
}

/** As `pagesOfLog`, an event at a time. */
export async function* eventsInOrder(read: ReadPage, projects: ProjectFilter): AsyncGenerator<StoredEvent> {
  for await (const page of pagesOfLog(read, projects)) yield* page;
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

/** Overwrites an event in the log. Only a purge may do that. */
export async function replaceEvent(
  tx: Tx,
  seq: number,
  { type, session, idempotency_key, data }: NewEvent,
): Promise<void> {
  await tx.db
    .updateTable("events")
    .set({ type, session, idempotency_key, data: JSON.stringify(data) })
    .where(inScope(tx, "events"))
    .where("seq", "=", seq)
    .execute();
}
