// `npm run test:release`: the shared tests once more on PostgreSQL, and the examples, which install four frameworks.
import { common, configWith, EXAMPLES, MAIN_PATHS, onPostgres } from "../vitest.config.mjs";

/** Both stores must behave alike. `npm test` runs these on SQLite. */
const ON_BOTH_STORES = [
  "test/{lessons,graph,guard}/**/*.test.ts",
  "test/export/{log,export}.test.ts",
  "test/team/{tenants,tokens,cursors}.test.ts",
];

export default configWith([
  { ...onPostgres, include: ON_BOTH_STORES, exclude: MAIN_PATHS },
  { ...common, name: "examples", include: [EXAMPLES] },
]);
