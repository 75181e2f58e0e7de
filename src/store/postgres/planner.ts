import { type Expression, sql } from "kysely";
import type { Tx } from "../store.js";

// PostgreSQL takes a tenant or a project that its statistics have not met to have no rows. Any index that starts with
// the tenant then looks as good as the key, and each lookup by id reads all that the tenant has. So the planner is not
// shown the name, and is told that every tenant and project is large.

const TAKEN_FOR_ONE_OF = { tenant: 10, project: 4 };

export const scopeName = (name: string): Expression<string> => sql`(select ${name})`;

/** For new tables. It holds from their first ANALYZE. */
export async function advisePlanner({ db }: Tx, tables: readonly string[]): Promise<void> {
  const { rows } = await sql<{ name: string; scope: keyof typeof TAKEN_FOR_ONE_OF }>`
    select name, attname as scope from unnest(${tables}::text[]) as name
      join pg_attribute on attrelid = quote_ident(name)::regclass and attname in ('tenant', 'project')`.execute(db);
  const changes = rows.map(
    ({ name, scope }) =>
      sql`alter table ${sql.id(name)} alter ${sql.id(scope)} set (n_distinct = ${sql.lit(TAKEN_FOR_ONE_OF[scope])})`,
  );
  if (changes.length > 0) await sql.join(changes, sql`; `).execute(db);
}
