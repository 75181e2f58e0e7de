import type { Database } from "better-sqlite3";
import { MemoryError } from "../../runtime/errors.js";
import { explainFailure } from "../sqlite/failures.js";
import { IN_MEMORY } from "../sqlite/open.js";
import type { BackupResult } from "./backup.js";
import { type CopyRequest, writeCopy } from "./copy.js";
import { type Pages, withPages } from "./damaged-file/pages.js";
import { scanRows } from "./damaged-file/rows.js";
import { selectValue, withBlankStore } from "./raw-connection.js";
import {
  addPlaceholdersForLostTokens,
  columnsOf,
  type EventRow,
  isValidEventRow,
  isValidTokenRow,
  type Rebuild,
  type Row,
  rebuildAllTenants,
  rowInserter,
  type TokenRow,
} from "./table-rows.js";

export interface SalvageResult extends BackupResult {
  /** How many events are missing between those saved. Any lost after the last one saved cannot be counted. */
  lost: number;
  /** How many tokens the new store has, revoked ones included. */
  tokens?: number;
}

/** The first format that has each table. Later ones only add columns at the end. */
const FIRST_FORMAT_WITH = { events: 1, tokens: 2 } as const;

/** Makes a new store of the events and tokens that can still be read, of all tenants. The damaged files are only read. */
export function salvage(request: CopyRequest, rebuild: Rebuild): Promise<SalvageResult> {
  return writeCopy(request, "salvaged", (unfinished) =>
    withBlankStore(unfinished, async (fresh) => {
      const { database } = fresh;
      const found = await readDamagedFile(request.store, database);
      const events = found.events.filter(rowInserter(database, "events")).length;
      if (events === 0) throw nothingReadableError(request.store);
      found.tokens.forEach(rowInserter(database, "tokens"));
      addPlaceholdersForLostTokens(database);
      await rebuildAllTenants(fresh, rebuild);
      const tokens = selectValue<number>(database, "select count(*) from tokens");
      return { events, lost: (found.events.at(-1)?.seq ?? 0) - events, tokens };
    }),
  );
}

export const nothingReadableError = (path: string): MemoryError =>
  new MemoryError("store_damaged", `No event can be read in ${path}. Restore a backup, or pass --store.`);

/** Gives a function that finds the rows of one table among the pages of a file of any format. */
async function rowFinder(fresh: Database, table: "events" | "tokens"): Promise<(pages: Pages) => Iterable<Row>> {
  const columns = columnsOf(fresh, table);
  const format = FIRST_FORMAT_WITH[table];
  const oldest = await withBlankStore(IN_MEMORY, async ({ database }) => columnsOf(database, table), format);
  const shape = { minColumns: oldest.length, maxColumns: columns.length, startsWithRowid: table === "events" };
  return function* (pages) {
    for (const values of scanRows(pages, shape))
      yield Object.fromEntries(columns.map((column, at) => [column, values[at] ?? null]));
  };
}

async function readDamagedFile(path: string, fresh: Database): Promise<{ events: EventRow[]; tokens: TokenRow[] }> {
  const [events, tokens] = [await rowFinder(fresh, "events"), await rowFinder(fresh, "tokens")];
  try {
    const tries = withPages(path, (pages) => ({ events: eventsIn(events(pages)), tokens: tokensIn(tokens(pages)) }));
    return tries.reduce((best, next) => (next.events.length > best.events.length ? next : best));
  } catch (error) {
    throw explainFailure(error, path);
  }
}

// A freed page may hold an older copy of a row. A purged event must win over that, and so must a revoked token.

function eventsIn(rows: Iterable<Row>): EventRow[] {
  const bySeq = new Map<unknown, EventRow>();
  for (const row of rows)
    if ((!bySeq.has(row.seq) || row.type === "purged") && isValidEventRow(row)) bySeq.set(row.seq, row);
  return [...bySeq.values()].sort((a, b) => a.seq - b.seq);
}

function tokensIn(rows: Iterable<Row>): TokenRow[] {
  const byId = new Map<unknown, TokenRow>();
  for (const row of rows)
    if ((!byId.has(row.id) || row.revoked_at !== null) && isValidTokenRow(row)) byId.set(row.id, row);
  return [...byId.values()];
}
