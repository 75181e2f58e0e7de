// A server checks the store's format as it starts, and another process may upgrade the store later. From format 4 on,
// each write checks again. The earlier releases cannot be taught to, so the store's triggers name a function that those
// releases lack, and SQLite refuses to prepare their writes.
import type { Database } from "better-sqlite3";

/** The function's name is all that an older release will print, after "no such function:". It never changes. */
const FENCE_FUNCTION =
  "a newer mistake-memory has upgraded this store; upgrade and restart this one, as it can no longer write";

/** Every write changes one of these. The other tables change only along with them. */
const FENCED_TABLES = ["events", "meta", "tokens", "cues", "notes", "wordings"];

/** Part of the step to format 4. The function is never called, so a write pays next to nothing. */
export function refuseOlderWriters(database: Database): void {
  for (const table of FENCED_TABLES) {
    for (const change of ["insert", "update", "delete"]) {
      database.exec(`create trigger ${table}_${change}_fence after ${change} on ${table} when 0
        begin select "${FENCE_FUNCTION}"(); end`);
    }
  }
}

/** Lets a connection write to a store that has the triggers. */
export function admitWriter(database: Database): Database {
  return database.function(FENCE_FUNCTION, () => null);
}
