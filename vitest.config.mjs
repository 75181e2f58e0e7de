// `npm test`: all but what only a release needs, which is in test/vitest.release.config.mjs.
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const ON_POSTGRES_ONLY = "test/store/postgres*.test.ts";
/** These run on both stores, so that SQL which only one of them takes shows early. */
export const MAIN_PATHS = ["test/lessons/{record,recall}.test.ts", "test/team/tenants.test.ts"];
export const EXAMPLES = "test/examples/*.test.ts";

export const GLOBAL_SETUP = ["test/support/run-folder.ts", "test/support/fetch-model.ts"];

/** What every run of tests has: the configs under test/ build on it. */
export const common = {
  setupFiles: ["test/support/scratch-home.ts", "test/support/product-log.ts"],
  alias: { "better-sqlite3": fileURLToPath(new URL("tools/sqlite.mjs", import.meta.url)) },
  // A worker loads the source and the model once, and not for each file. So a test must undo what it stubs, and a hook
  // at the top of an imported module is registered only for the first file that imports it.
  isolate: false,
  silent: "passed-only",
  chaiConfig: { truncateThreshold: 600 },
  // These only stop a hang, so they allow for a machine that is ten times slower. Speed is measured in the benchmarks.
  testTimeout: 600_000,
  hookTimeout: 600_000,
  expect: { poll: { timeout: 60_000 } },
};

/** The project in which every store that a test opens is a schema of PostgreSQL. */
export const onPostgres = {
  ...common,
  name: "postgres",
  setupFiles: [...common.setupFiles, "test/support/need-postgres.ts"],
  provide: { store: "postgres" },
};

export const configWith = (projects) =>
  defineConfig({
    test: {
      reporters: "dot",
      silent: common.silent,
      // The PostgreSQL tests share a server, and a purge there waits for the others' transactions.
      maxWorkers: 2,
      globalSetup: [...GLOBAL_SETUP, "test/support/start-postgres.ts"],
      projects: projects.map((test) => ({ test })),
    },
  });

export default configWith([
  { ...common, name: "sqlite", include: ["test/**/*.test.ts"], exclude: [ON_POSTGRES_ONLY, EXAMPLES] },
  { ...onPostgres, include: [ON_POSTGRES_ONLY, ...MAIN_PATHS] },
]);
