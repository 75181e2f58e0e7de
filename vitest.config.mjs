// `npm test`: every test, and those of the lessons, the graph and the guard on PostgreSQL too.
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

/** Both stores must behave alike, so these run on each. */
const ON_BOTH_STORES = [
  "test/{lessons,graph,guard}/**/*.test.ts",
  "test/export/{log,export}.test.ts",
  "test/team/{tenants,tokens,cursors}.test.ts",
];
const ON_POSTGRES_ONLY = "test/store/postgres*.test.ts";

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
  // These only stop a hang. Speed is measured in the benchmarks.
  testTimeout: 180_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 60_000 } },
};

const stores = [
  { ...common, name: "sqlite", include: ["test/**/*.test.ts"], exclude: [ON_POSTGRES_ONLY] },
  {
    ...common,
    name: "postgres",
    include: [...ON_BOTH_STORES, ON_POSTGRES_ONLY],
    setupFiles: [...common.setupFiles, "test/support/need-postgres.ts"],
    provide: { store: "postgres" },
  },
];

export default defineConfig({
  test: {
    reporters: "dot",
    silent: common.silent,
    // The PostgreSQL tests share a server, and a purge there waits for the others' transactions.
    maxWorkers: 2,
    globalSetup: [...GLOBAL_SETUP, "test/support/start-postgres.ts"],
    projects: stores.map((test) => ({ test })),
  },
});
