import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { openMemory } from "../../src/index.js";
import { newPostgresStore, onPostgres, rawPostgresBytes } from "./postgres.js";

export const DAY_MS = 86_400_000;

/** A new, empty folder, which is deleted when the test file ends. */
export const scratch = () => mkdtempSync(join(process.env.HOME, "t-"));
/**
 * An empty store that several memories or processes may open: a SQLite file or, in the `postgres` project, a schema.
 */
export const scratchStore = () => (onPostgres ? newPostgresStore() : join(scratch(), "memory.db"));
/** An empty store for one memory only: SQLite in RAM or, in the `postgres` project, a schema. */
export const unsharedStore = () => (onPostgres ? newPostgresStore() : ":memory:");

/** A memory with the real model, closed when the test ends. */
export async function memoryFor(options = {}) {
  const memory = await openMemory({ store: unsharedStore(), project: "test", log_level: "silent", ...options });
  onTestFinished(() => memory.close());
  return memory;
}

/** A clock that moves only when told to. */
export function manualClock(start = "2026-01-01T00:00:00Z") {
  let now = Date.parse(start);
  return Object.assign(() => new Date(now), {
    advance(days) {
      now += days * DAY_MS;
    },
  });
}

/** Every byte of a store and of the files beside it, as one string in which to search for leaked text. */
export const rawStoreBytes = (store) =>
  onPostgres
    ? rawPostgresBytes(store)
    : readdirSync(dirname(store))
        .map((name) => readFileSync(join(dirname(store), name), "latin1"))
        .join("");

export const actionsOf = ({ lessons }) => lessons.map((lesson) => lesson.action);

// Sample lessons. With the real model, MORE_SALT is a paraphrase of SALT.
export const SALT = { action: "increase salt", feedback: "too salty", outcome: "dish ruined" };
export const SALT_PARAPHRASE = { action: "add more salt", feedback: "over-seasoned", outcome: "dish ruined" };
export const NPM = { action: "npm install", feedback: "this workspace uses pnpm", fix: "pnpm install" };

/** A Python traceback of 200 lines that ends in `last`. */
export const longTraceback = (last) =>
  [
    "Traceback (most recent call last):",
    ...Array.from(
      { length: 99 },
      (_, at) => `  File "/app/pipeline/stage_${at}.py", line ${at + 7}, in run\n    return next_stage(batch)`,
    ),
    last,
  ].join("\n");
