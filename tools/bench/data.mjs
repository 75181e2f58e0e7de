// Reading the benchmark data, and the arithmetic that the tables share.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";

export const parseJsonLines = (text) => text.split("\n").filter(Boolean).map(JSON.parse);

/**
 * Yields `[name, parsed content]` for each .json or .jsonl file in one folder of `--data` that `--only` lets through.
 */
export function* readDataSets({ data, only }, folder) {
  const path = join(data, folder);
  for (const file of existsSync(path) ? readdirSync(path).sort() : []) {
    const { name, ext } = parse(file);
    if (!ext.startsWith(".json") || (only && !name.includes(only))) continue;
    console.error(`${folder}/${file}`);
    const text = readFileSync(join(path, file), "utf8");
    yield [name, ext === ".json" ? JSON.parse(text) : parseJsonLines(text)];
  }
}

/** Every real tool call in the data's replay/ folder. */
export const replayedCalls = (options) => [...readDataSets(options, "replay")].flatMap(([, rows]) => rows);

/** The distinct short commands of some calls, and the distinct ends of their errors, to make lessons from. */
export function commandsAndErrors(calls) {
  const commands = calls.map(({ action }) => action.trim()).filter((text) => text && text.length <= 120);
  const errors = calls.filter(({ ok, output }) => !ok && output?.trim()).map(({ output }) => output.trim().slice(-160));
  return { commands: [...new Set(commands)], errors: [...new Set(errors)] };
}

/** An item chosen by a hash of `at`: the choice looks random, and is the same on every run. */
export const pickByHash = (list, at) => list[(Math.imul(at + 1, 2654435761) >>> 0) % list.length];

export const fractionTrue = (list) => list.filter(Boolean).length / (list.length || 1);
export const round = (value, digits = 1) => Number(value.toFixed(digits));
export const percentTrue = (list) => round(100 * fractionTrue(list));
/** `quantile(times, 0.5)` is the median. */
export const quantile = (list, at) =>
  list.toSorted((a, b) => a - b)[Math.min(list.length - 1, Math.floor(list.length * at))];
