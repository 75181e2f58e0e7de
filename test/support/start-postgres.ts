import { randomBytes } from "node:crypto";
import { query, startPostgres } from "../../tools/postgres.mjs";

/** Gives the tests a PostgreSQL: the one that is named, or a throw-away one. Outside CI they can do without. */
export default async function setUp({ provide }) {
  const prefix = `test_${randomBytes(4).toString("hex")}`;
  const given = process.env.MISTAKE_MEMORY_TEST_POSTGRES;
  if (given) {
    await query(given, "create extension if not exists vector");
    provide("postgres", { url: given, prefix });
    return async () => {
      const made = await query(given, "select nspname from pg_namespace where starts_with(nspname, $1)", [prefix]);
      for (const { nspname } of made) await query(given, `drop schema "${nspname}" cascade`);
    };
  }
  try {
    // The tests of a crash start a server of their own.
    const server = await startPostgres({ fsync: "off", autovacuum: "off", max_connections: 200 });
    provide("postgres", { url: server.url, prefix });
    return server.stop;
  } catch (error) {
    if (process.env.CI) throw error;
    return () =>
      console.error(
        `\nThe PostgreSQL tests were SKIPPED: ${error.message}\nInstall micromamba, or set MISTAKE_MEMORY_TEST_POSTGRES to a superuser's URL on a server with pgvector.`,
      );
  }
}
