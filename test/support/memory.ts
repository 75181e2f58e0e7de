import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { openMemory } from "../../src/index.js";
import { bytesOnDisk, onPostgres, postgresUrl } from "./postgres.js";

export const DAY = 86_400_000;

/** A new, empty folder, which is deleted when the test file ends. */
export const scratch = () => mkdtempSync(join(process.env.HOME, "t-"));
/**
 * An empty store that several memories or processes may open: a SQLite file or, in the `postgres` project, a schema.
 */
export const scratchStore = () => (onPostgres ? postgresUrl() : join(scratch(), "memory.db"));
/** An empty store for one memory only: SQLite in RAM or, in the `postgres` project, a schema. */
export const blankStore = () => (onPostgres ? postgresUrl() : ":memory:");

/** A memory with the real model, closed when the test ends. */
export async function memoryFor(options = {}) {
  const memory = await openMemory({ store: blankStore(), project: "test", log_level: "silent", ...options });
  onTestFinished(() => memory.close());
  return memory;
}

/** A clock that moves only when told to. */
export function manualClock(start = "2026-01-01T00:00:00Z") {
  let now = Date.parse(start);
  return Object.assign(() => new Date(now), {
    advance(days) {
      now += days * DAY;
    },
  });
}

/** Every byte of a store and of the files beside it, as one string in which to search for leaked text. */
export const bytesAround = (store) =>
  onPostgres
    ? bytesOnDisk(store)
    : readdirSync(dirname(store))
        .map((name) => readFileSync(join(dirname(store), name), "latin1"))
        .join("");

export const actionsOf = ({ lessons }) => lessons.map((lesson) => lesson.action);

// Sample lessons. With the real model, MORE_SALT is a paraphrase of SALT.
export const SALT = { action: "increase salt", feedback: "too salty", outcome: "dish ruined" };
export const MORE_SALT = { action: "add more salt", feedback: "over-seasoned", outcome: "dish ruined" };
export const NPM = { action: "npm install", feedback: "this workspace uses pnpm", fix: "pnpm install" };

/** A Python traceback of 200 lines that ends in `last`. */
export const traceback = (last) =>
  [
    "Traceback (most recent call last):",
    ...Array.from(
      { length: 99 },
      (_, at) => `  File "/app/pipeline/stage_${at}.py", line ${at + 7}, in run\n    return next_stage(batch)`,
    ),
    last,
  ].join("\n");
