import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { scratch } from "../support/memory.js";
import { ROOT } from "../support/places.js";
import { cliJson } from "../support/processes.js";
import { claudeCall } from "./records.js";
import { writeScratchFile } from "./run-import.js";

const CALLS = 2560;

test("an import that is stopped goes on where it was, even once the guard has forgotten those calls", async () => {
  const records = Array.from({ length: CALLS }, (_, at) =>
    at % 10 === 0
      ? claudeCall(`c${at}`, "Bash", { command: `tool${at} x` }, `tool${at}: command not found`, { is_error: true })
      : claudeCall(`c${at}`, "Bash", { command: `echo ${at}` }, String(at)),
  );
  const file = writeScratchFile(
    "session.jsonl",
    records
      .flat()
      .map((record) => `${JSON.stringify(record)}\n`)
      .join(""),
  );
  const store = join(scratch(), "memory.db");
  const flags = ["--store", store, "--project", "app", "--embedder", "none"];

  const child = spawn(process.execPath, [join(ROOT, "dist/cli.js"), "import", file, ...flags]);
  let printed = "";
  child.stderr.on("data", (text) => {
    printed += text;
    if (/ [3-9]\d%/.test(printed) && !child.killed) child.kill("SIGINT");
  });
  expect((await once(child, "close"))[0]).toBe(130);
  expect(printed).toContain("run the same command again");

  const database = new Sqlite(store);
  database.exec("delete from notes where shelf = 'mark'");
  database.close();
  const moved = join(scratch(), "archived.jsonl");
  copyFileSync(file, moved);
  const { transcripts } = await cliJson(["import", moved, ...flags]);
  expect(transcripts.duplicates).toBeGreaterThan(0);
  expect(transcripts.duplicates).toBeLessThan(CALLS);
  expect((await cliJson(["stats", ...flags])).guard).toMatchObject({ calls: CALLS, failures: CALLS / 10 });
});
