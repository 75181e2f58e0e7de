import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { scratch } from "../support/memory.js";
import { ROOT } from "../support/places.js";

const FOLDER = join(ROOT, "test/released");
export const FORMATS = readdirSync(FOLDER).flatMap((name) => /^format-(\d+)$/.exec(name)?.slice(1).map(Number) ?? []);

/** A copy, in a folder of its own, of a file that a release wrote. */
export function released(format, name = "memory.db") {
  const file = join(scratch(), name);
  writeFileSync(file, gunzipSync(readFileSync(join(FOLDER, `format-${format}`, `${name}.gz`))));
  return file;
}
