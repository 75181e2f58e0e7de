import { type Expression, sql } from "kysely";
import type { Tx } from "../store.js";

// PostgreSQL assumes that a tenant or a project missing from its statistics has no rows. Any index that starts with the
// tenant then looks as good as the primary key, and each lookup by id reads all of the tenant's rows. So the name is
// hidden from the planner in a subquery, and the planner is told that there are few distinct tenants and projects, each
// of them large.

const ASSUMED_DISTINCT = { tenant: 10, project: 4 };

export const scopeName = (name: string): Expression<string> => sql`(select ${name})`;

/** Sets `n_distinct` on new tables. It takes effect at their first ANALYZE. */
export async function setPlannerHints({ db }: Tx, tables: readonly string[]): Promise<void> {
  const { rows } = await sql<{ name: string; scope: keyof typeof ASSUMED_DISTINCT }>`
    select name, attname as scope from unnest(${tables}::text[]) as name
      join pg_attribute on attrelid = quote_ident(name)::regclass and attname in ('tenant', 'project')`.execute(db);
  const changes = rows.map(
    ({ name, scope }) =>
      sql`alter table ${sql.id(name)} alter ${sql.id(scope)} set (n_distinct = ${sql.lit(ASSUMED_DISTINCT[scope])})`,
  );
  if (changes.length > 0) await sql.join(changes, sql`; `).execute(db);
}
