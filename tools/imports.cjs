// Imports point down this list only. Folders in one row may use each other, but never in a circle.
const LAYERS = [
  ["cli", "index.ts"],
  ["wrap"],
  ["http", "hooks", "setup", "dashboard"],
  ["mcp"],
  ["memory"],
  ["replay"],
  ["import", "export"],
  ["clients"],
  ["guard"],
  ["graph", "tokens"],
  ["lessons"],
  ["store", "embedding"],
  ["blame", "rules"],
  ["calls", "render"],
  ["settings"],
  ["schemas"],
  ["text"],
  ["runtime"],
];

const within = (names) => `^src/(?:${names.join("|")})(?:/|$)`;

module.exports = {
  forbidden: [
    ...LAYERS.slice(1).map((layer, at) => ({
      name: `no-import-upward-from-${layer[0]}`,
      severity: "error",
      from: { path: within(layer) },
      to: { path: within(LAYERS.slice(0, at + 1).flat()) },
    })),
    { name: "every-file-has-a-layer", severity: "error", from: { pathNot: within(LAYERS.flat()) }, to: {} },
    {
      name: "the-dashboard-takes-only-types-and-the-vocabulary",
      severity: "error",
      from: { path: "^src/dashboard/" },
      to: { path: "^src/(?!dashboard/|schemas/vocabulary\\.ts)", dependencyTypesNot: ["type-only"] },
    },
    { name: "no-circle", severity: "error", from: {}, to: { circular: true } },
    {
      name: "sql-lives-in-the-store",
      severity: "error",
      from: { pathNot: "^src/store/" },
      to: { path: "node_modules/(?:@types/)?(?:kysely|better-sqlite3|pg)/" },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};
