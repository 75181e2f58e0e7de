// Even to read a store, SQLite makes a WAL beside it. In a read-only folder it cannot, so a copy in RAM is read instead.
import { readFileSync } from "node:fs";
import { errorCode } from "../../runtime/errors.js";

/** The range of the header's bytes that say whether a file has a WAL: 2 if so, 1 if not. */
const JOURNAL_BYTES = [18, 20] as const;

export const cannotMakeWal = (error: unknown): boolean => /^SQLITE_(?:READONLY|CANTOPEN)/.test(errorCode(error));

/** A store's bytes, as a database that needs no WAL. It is whole only if no WAL with changes lies beside the file. */
export const bytesWithoutWal = (path: string): Buffer => readFileSync(path).fill(1, ...JOURNAL_BYTES);
