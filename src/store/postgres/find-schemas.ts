import pg from "pg";
import { MemoryError } from "../../runtime/errors.js";
import type { Pool } from "./pool.js";

/** The versions of pgvector before 0.8, which brought iterative scans. */
const OLD_PGVECTOR = /^0\.[0-7]\./;

/** The schemas in use, quoted for SQL. `schema` holds the memory's tables. */
export interface Schemas {
  schema: string;
  /** The schema of pgvector's types and operators, which need not be on the search path. */
  vectors: string;
}

interface ServerInfo {
  schema: string | null;
  path: string;
  encoding: string;
  version: string | null;
  vectors: string | null;
  usable: boolean | null;
  public: boolean;
}

const SERVER_INFO = `select current_schema() as schema, current_setting('search_path') as path,
    current_setting('server_encoding') as encoding,
    extversion as version, nspname as vectors, has_schema_privilege(pg_namespace.oid, 'usage') as usable,
    exists (select from pg_namespace where nspname = 'public' and has_schema_privilege(oid, 'create')) as public
  from (select) as one
    left join pg_extension on extname = 'vector' left join pg_namespace on pg_namespace.oid = extnamespace`;

/** Finds the first schema of the search path, and that of pgvector. With `create`, a missing pgvector is installed. */
export function findSchemas(pool: Pool, timeoutMs: number, create: boolean): Promise<Schemas> {
  const refusal = (what: string): MemoryError => new MemoryError("invalid_setting", `${pool.address.name} ${what}`);
  return pool.withConnection("begin isolation level read committed", timeoutMs, async (session) => {
    if (pool.searchPath !== undefined)
      await session.query("select set_config('search_path', $1, true)", { values: [pool.searchPath] });
    const readServerInfo = async (): Promise<ServerInfo> =>
      (await session.query<ServerInfo>(SERVER_INFO)).rows[0] as ServerInfo;
    let found = await readServerInfo();
    if (!["UTF8", "SQL_ASCII"].includes(found.encoding))
      throw refusal(`has the encoding ${found.encoding}, which cannot hold every text. Use a database in UTF8.`);

    // PostgreSQL silently skips a missing schema, and the next on the path may hold another memory.
    const { schema } = found;
    const wanted = firstSchemaName(found.path);
    if (schema === null || (wanted !== "$user" && wanted !== schema)) {
      const name = pg.escapeIdentifier(wanted === "$user" || wanted === "" ? "public" : wanted);
      throw refusal(
        `has no schema ${name} that this user may use, and search_path names it. Run CREATE SCHEMA ${name}, or GRANT USAGE, CREATE ON SCHEMA ${name} to the user.`,
      );
    }

    if (found.version === null) {
      const { rowCount } = await session.query("select from pg_available_extensions where name = 'vector'");
      if (rowCount === 0)
        throw refusal("lacks the pgvector extension. Install pgvector 0.8 or later on the server, and try again.");
      const lacking = refusal("lacks the pgvector extension. Have a superuser run CREATE EXTENSION vector in it.");
      if (!create) throw lacking;
      await session.query("select pg_advisory_xact_lock(hashtextextended('mistake-memory pgvector', 0))");
      // It serves the whole database, so it should not go when one memory's schema is dropped.
      const home = found.public ? "public" : pg.escapeIdentifier(schema);
      await session.query(`create extension if not exists vector schema ${home}`).catch((error: unknown) => {
        throw error instanceof MemoryError && error.code === "store_unwritable" ? lacking : error;
      });
      found = await readServerInfo();
    }
    if (OLD_PGVECTOR.test(found.version ?? ""))
      throw refusal(`has pgvector ${found.version}. Install 0.8 or later, and run ALTER EXTENSION vector UPDATE.`);
    const vectors = pg.escapeIdentifier(found.vectors ?? "");
    if (!found.usable)
      throw refusal(
        `has pgvector in a schema that this user may not use. GRANT USAGE ON SCHEMA ${vectors} to the user.`,
      );
    await session.query("commit");
    return { schema: pg.escapeIdentifier(schema), vectors };
  });
}

/** The first name in a search path, as PostgreSQL reads it: in lower case unless quoted, and cut to 63 bytes. */
function firstSchemaName(path: string): string {
  const [, quoted, bare = ""] = /^\s*(?:"((?:[^"]|"")*)"|([^,\s]*))/.exec(path) ?? [];
  const name = quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]/g, (capital) => capital.toLowerCase());
  return Buffer.from(name)
    .toString("utf8", 0, 63)
    .replace(/\ufffd$/, "");
}
