// `npm run test:quick`: the tests that run inside one process, on SQLite. It needs no PostgreSQL and no browser.
import { defineConfig } from "vitest/config";
import { common, GLOBAL_SETUP } from "../vitest.config.mjs";

export default defineConfig({
  test: {
    ...common,
    reporters: "dot",
    maxWorkers: 2,
    globalSetup: GLOBAL_SETUP,
    include: [
      "test/{guard,graph,text,settings,quality}/*.test.ts",
      "test/lessons/{record,merge,recall,prune,pending}.test.ts",
      "test/import/{claude,codex,tables,prose,driftguard}.test.ts",
      "test/export/{log,export}.test.ts",
      "test/docs/links.test.ts",
      "test/rules/statements.test.ts",
      "test/store/{sqlite,queries}.test.ts",
      "test/hooks/clients/adapters.test.ts",
    ],
  },
});
