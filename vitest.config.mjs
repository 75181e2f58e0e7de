import { defineConfig } from "vitest/config";

/** The contract: every test of the rules runs on both stores. */
const ON_BOTH = [
  "test/{lessons,graph,guard}/**/*.test.ts",
  "test/export/{log,export}.test.ts",
  "test/team/{tenants,tokens}.test.ts",
];
const ON_POSTGRES = "test/store/postgres*.test.ts";

const each = {
  setupFiles: ["test/support/scratch-home.ts"],
  // These only stop a hang. Speed is measured in the benchmarks.
  chaiConfig: { truncateThreshold: 600 },
  testTimeout: 180_000,
  hookTimeout: 180_000,
};
const stores = [
  { ...each, name: "sqlite", include: ["test/**/*.test.ts"], exclude: [ON_POSTGRES] },
  {
    ...each,
    name: "postgres",
    include: [...ON_BOTH, ON_POSTGRES],
    setupFiles: [...each.setupFiles, "test/support/need-postgres.ts"],
    provide: { store: "postgres" },
  },
];

export default defineConfig({
  test: {
    reporters: "dot",
    maxWorkers: 2,
    ...(process.env.npm_lifecycle_event === "test:package"
      ? { ...each, globalSetup: "test/support/fetch-model.ts", include: ["test/package.check.ts"] }
      : {
          globalSetup: ["test/support/fetch-model.ts", "test/support/start-postgres.ts"],
          projects: stores.map((test) => ({ test })),
        }),
  },
});
