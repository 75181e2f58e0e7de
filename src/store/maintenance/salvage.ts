import type { Database } from "better-sqlite3";
import { MemoryError } from "../../runtime/errors.js";
import { explainFailure } from "../sqlite/failures.js";
import { IN_MEMORY } from "../sqlite/open.js";
import { type CopyRequest, writeCopy } from "./copy.js";
import { type Pages, withPages } from "./damaged-file/pages.js";
import { rawRows } from "./damaged-file/rows.js";
import { inBlankStore, selectValue } from "./raw-connection.js";
import {
  columnsOf,
  type EventRow,
  isEvent,
  isToken,
  type Rebuild,
  rebuildAllTenants,
  rowWriter,
  standInForLostTokens,
  type TokenRow,
} from "./table-rows.js";

export interface Salvage {
  file: string;
  bytes: number;
  events: number;
  /** The gaps in the log. Of events after the last one saved, nothing is known. */
  lost: number;
  /** How many the new store has, revoked ones included. */
  tokens?: number;
}

/** The first format that has each table. Later ones only add columns at the end. */
const SINCE = { events: 1, tokens: 2 } as const;

type Reader = (pages: Pages) => Iterable<Record<string, unknown>>;

/** Makes a new store of the events and tokens that can still be read, of all tenants. The damaged files are only read. */
export function salvage(request: CopyRequest, rebuild: Rebuild): Promise<Salvage> {
  return writeCopy(request, "salvaged", (unfinished) =>
    inBlankStore(unfinished, async (fresh) => {
      const { database } = fresh;
      const found = readable(request.store, await reader(database, "events"), await reader(database, "tokens"));
      const events = found.events.filter(rowWriter(database, "events")).length;
      if (events === 0) throw nothingReadable(request.store);
      found.tokens.forEach(rowWriter(database, "tokens"));
      standInForLostTokens(database);
      await rebuildAllTenants(fresh, rebuild);
      const tokens = selectValue<number>(database, "select count(*) from tokens");
      return { events, lost: (found.events.at(-1)?.seq ?? 0) - events, tokens };
    }),
  );
}

export const nothingReadable = (path: string): MemoryError =>
  new MemoryError("store_damaged", `No event can be read in ${path}. Restore a backup, or pass --store.`);

async function reader(fresh: Database, table: keyof typeof SINCE): Promise<Reader> {
  const columns = columnsOf(fresh, table);
  const fewest = await inBlankStore(IN_MEMORY, async ({ database }) => columnsOf(database, table).length, SINCE[table]);
  return function* (pages) {
    for (const values of rawRows(pages, { fewest, most: columns.length, serial: table === "events" }))
      yield Object.fromEntries(columns.map((column, at) => [column, values[at] ?? null]));
  };
}

function readable(path: string, events: Reader, tokens: Reader): { events: EventRow[]; tokens: TokenRow[] } {
  try {
    const bySize = withPages(path, (pages) => ({ events: eventsIn(events(pages)), tokens: tokensIn(tokens(pages)) }));
    return bySize.reduce((most, next) => (next.events.length > most.events.length ? next : most));
  } catch (error) {
    throw explainFailure(error, path);
  }
}

// A freed page may hold an older copy of a row. A tombstone must win over that, and so must a revocation.

function eventsIn(rows: ReturnType<Reader>): EventRow[] {
  const bySeq = new Map<unknown, EventRow>();
  for (const row of rows) if ((!bySeq.has(row.seq) || row.type === "purged") && isEvent(row)) bySeq.set(row.seq, row);
  return [...bySeq.values()].sort((a, b) => a.seq - b.seq);
}

function tokensIn(rows: ReturnType<Reader>): TokenRow[] {
  const byId = new Map<unknown, TokenRow>();
  for (const row of rows) if ((!byId.has(row.id) || row.revoked_at !== null) && isToken(row)) byId.set(row.id, row);
  return [...byId.values()];
}
