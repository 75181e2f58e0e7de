import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createRecordSplitter } from "../../src/import/readers/csv-records.js";
import { importIntoEmptyMemory } from "./run-import.js";

function recordsOf(text, delimiter) {
  const add = createRecordSplitter(delimiter);
  return text.split("\n").flatMap((line) => [add(line)].filter(Boolean));
}

test("records are split as csv-parse splits them, stray quotes and all", () => {
  const texts = fc.string({ unit: fc.constantFrom(...'ab,,\t"" \n'), maxLength: 30, size: "max" });
  const property = fc.property(texts, fc.constantFrom(",", "\t"), (text, delimiter) => {
    const dialect = { delimiter, relax_quotes: true, ltrim: delimiter !== "\t", record_delimiter: "\n" };
    const expected = parse(`${text}\n`, { ...dialect, relax_column_count: true, skip_records_with_error: true });
    expect(recordsOf(text, delimiter)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("a row's fixes beyond the hundredth are reported, and the others are imported", async () => {
  const other_fixes = Array.from({ length: 150 }, (_, at) => `try way${at}`);
  const row = JSON.stringify({ action: "a", feedback: "b", count: 200, other_fixes });
  const { errors, lessons } = await importIntoEmptyMemory("a.jsonl", row);
  expect(errors).toMatchObject([{ message: expect.stringContaining("first 100") }]);
  expect(lessons[0].frequency).toBe(200);
  expect([lessons[0].fix, ...lessons[0].other_fixes]).toEqual(other_fixes.slice(0, 100));
});
