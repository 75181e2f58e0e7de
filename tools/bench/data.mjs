import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";

/** The sets in one folder of the data, each with its parsed content. */
export function* sets({ data, only }, folder) {
  const path = join(data, folder);
  for (const file of existsSync(path) ? readdirSync(path).sort() : []) {
    const { name, ext } = parse(file);
    if (!ext.startsWith(".json") || (only && !name.includes(only))) continue;
    console.error(`${folder}/${file}`);
    const text = readFileSync(join(path, file), "utf8");
    yield [
      name,
      ext === ".json"
        ? JSON.parse(text)
        : text
            .split("\n")
            .filter(Boolean)
            .map((line) => JSON.parse(line)),
    ];
  }
}

export const share = (list) => list.filter(Boolean).length / (list.length || 1);
export const round = (value, digits = 1) => Number(value.toFixed(digits));
export const percent = (list) => round(100 * share(list));
export const quantile = (list, at) =>
  list.toSorted((a, b) => a - b)[Math.min(list.length - 1, Math.floor(list.length * at))];
