import { existsSync } from "node:fs";
import { parseArgs } from "node:util";

const BENCHMARKS = [
  "quality",
  "lessons",
  "languages",
  "replay",
  "sessions",
  "errors",
  "rules",
  "hook",
  "clients",
  "wrap",
  "speed",
  "transcripts",
  "views",
  "dashboard",
  "replicas",
  "tenants",
  "faults",
];
const NEED_NO_DATA = ["clients", "wrap", "faults"];

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: {
    data: { type: "string" },
    only: { type: "string" },
    store: { type: "string" },
    peers: { type: "string" },
    projects: { type: "string" },
    size: { type: "string" },
    json: { type: "boolean" },
    show: { type: "string" },
    scale: { type: "string" },
    seed: { type: "string" },
    cache: { type: "string" },
    baseline: { type: "string" },
    calls: { type: "string" },
    rounds: { type: "string" },
    model: { type: "string" },
    fit: { type: "boolean" },
  },
});
const [name] = positionals;
if (!BENCHMARKS.includes(name) || (!NEED_NO_DATA.includes(name) && !existsSync(values.data ?? ""))) {
  console.error(
    `Usage: npm run bench -- ${BENCHMARKS.join("|")} --data DIR [--only SET] [--store postgres] [--size LESSONS] [--peers DIR] [--projects DIR] [--json]`,
  );
  console.error("DIR is a folder of benchmark data; docs/benchmarks.md describes it.");
  console.error(
    "languages takes a git clone of tldr-pages as DIR, and [--model MODEL] [--only zh,de] [--size 150] [--fit].",
  );
  console.error("lessons takes [--model MODEL], where none searches by words alone.");
  console.error("wrap needs no data.");
  console.error("faults needs no data, and takes [--only PART] [--scale 0.1] [--seed N].");
  console.error(
    "clients needs no data, and takes [--only claude,codex,gemini] [--calls 200] [--rounds 3] [--baseline OTHER/dist/cli.js] [--cache DIR].",
  );
  process.exit(2);
}

const tables = await (await import(`./${name}.mjs`)).run(values);
if (values.json) console.log(JSON.stringify(tables, null, 2));
else
  console.log(
    Object.values(tables)
      .filter((rows) => rows.length > 0)
      .map(markdownTable)
      .join("\n\n"),
  );

function markdownTable(rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const lines = [columns, columns.map(() => "---"), ...rows.map((row) => columns.map((column) => row[column] ?? ""))];
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
