import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { NPM, SALT } from "../support/memory.js";
import { importIntoEmptyMemory, openImportExport } from "./run-import.js";

const CLEAN = 'action,feedback,count,at\nopen café.txt,"gone, “sorry”\nreally",1200,2024-03-25\n';
const LESSON = {
  action: "open café.txt",
  feedback: "gone, “sorry”\nreally",
  frequency: 1200,
  last_seen: "2024-03-25T00:00:00.000Z",
};
const delimited = (mark) => CLEAN.replace(/,(?! )/g, mark);

test.each([
  ["semicolons under sep=", `sep=;\n${delimited(";")}`],
  ["tabs in UTF-16", iconv.encode(delimited("\t"), "utf-16le", { addBOM: true })],
  ["a code page", iconv.encode(CLEAN, "windows-1252")],
  ["a title, empty rows and CRLF", `Our lessons,,,\n\n${CLEAN},,,\n\n`.replaceAll("\n", "\r\n")],
  ["other names in the header", CLEAN.replace("action,feedback,count,at", " Command ,ERROR,Frequency,Last Seen")],
  ["a fence around it", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ["an exponent", CLEAN.replace("1200", "1.200E+03")],
  ["a grouped count", CLEAN.replace("1200", '"1,200"')],
  ...["25.03.2024", "3/25/24", "25-Mar-2024", '"March 25, 2024 12:00 AM"', "45376", "1711324800", "2024/3/25"].map(
    (date) => [`the date ${date}`, CLEAN.replace("2024-03-25", date)],
  ),
])("a table with %s is the same table", async (_, content) => {
  const { importText, lessons } = await openImportExport();
  expect(await importText("a.txt", content)).toMatchObject({ imported: 1, errors: [] });
  expect(await importText("a.csv", CLEAN)).toMatchObject({ imported: 0, duplicates: 1 });
  expect(await lessons()).toMatchObject([LESSON]);
});

test("the order of day and month is given, or proven by another row, and never guessed", async () => {
  const table = "action,feedback,date\nls,no,01/02/2024\n";
  const dayOf = async (...file) =>
    (await importIntoEmptyMemory("a.csv", ...file)).lessons.find(({ action }) => action === "ls");
  expect((await importIntoEmptyMemory("a.csv", table)).errors).toMatchObject([
    { line: 2, message: expect.stringMatching(/01\/02\/2024.*--date-order/) },
  ]);
  expect((await dayOf(table, { dateOrder: "mdy" })).last_seen).toMatch(/^2024-01-02/);
  expect((await dayOf(`${table}cd,no,13/02/2024\n`)).last_seen).toMatch(/^2024-02-01/);
});

test.each([
  ["windows-1251", "не удалось открыть файл настроек"],
  ["windows-1250", "nie można otworzyć pliku, błąd połączenia"],
  ["windows-1252", "Die Größe der Datei ist ungültig"],
  ["shift_jis", "設定ファイルを開くことができませんでした。もう一度やり直してください。"],
])("%s is detected from its text, even far into a file", async (page, feedback) => {
  const notes = [];
  const bytes = iconv.encode(`action,feedback\n${"\n".repeat(20_000)}cat,"${feedback}"\n`, page);
  const { lessons } = await importIntoEmptyMemory("a.csv", bytes, { onNote: (_, note) => notes.push(note) });
  expect([lessons, notes]).toMatchObject([[{ feedback }], [expect.stringContaining(page)]]);
});

test("a damaged table gives its good rows and reports the rest", async () => {
  const { lessons, errors } = await importIntoEmptyMemory(
    "a.csv",
    'kind,action,feedback\nSuccess,"a\nb",ok\n,c,d,e\nodd,f,g\n,"h,i\n',
  );
  expect(lessons).toMatchObject([{ kind: "success", action: "a\nb" }]);
  expect(errors.map(({ line, message }) => `${line} ${message}`).join("\n")).toMatch(
    /^4 It has 4 cells.*\n5 "kind" must be.*\n0 A quote that opens on line 6/,
  );
  expect((await importIntoEmptyMemory("a.csv", "ls,no\n")).errors).toMatchObject([
    { message: expect.stringMatching(/no header/) },
  ]);
});

const pretty = (value) => JSON.stringify(value, null, 2);

test.each([
  ["a list on one line", JSON.stringify([SALT, NPM])],
  ["an object with lists", pretty({ authors: [{ name: "x" }], data: { lessons: [SALT, { tags: ["a"], ...NPM }] } })],
  ["the same on one line", JSON.stringify({ version: 1, lessons: [SALT, NPM] })],
  ["lines with a last comma", [SALT, NPM].map((row) => JSON.stringify(row).replace(/}$/, ",}")).join("\n")],
  ["lessons by name", pretty({ salt: SALT, npm: NPM })],
  ["objects one after another", `${pretty(SALT)}\n${pretty({ tags: ["a"], ...NPM })}`],
  ["comments and a last comma", `// mine\n[\n${pretty(SALT)}, /* and */\n${pretty(NPM)},\n]`],
  ["a document too long to hold", pretty([{ ...SALT, padding: Array(60_000).fill("é") }, NPM])],
])("JSON as %s is read", async (_, content) => {
  expect(await importIntoEmptyMemory("a", content)).toMatchObject({ errors: [], lessons: [SALT, NPM] });
});

test("a list's name gives the kind, and a bad item and a truncated file are reported", async () => {
  expect(await importIntoEmptyMemory("a.json", pretty({ successes: [SALT, { action: "x" }] }))).toMatchObject({
    lessons: [{ kind: "success" }],
    errors: [{ message: expect.stringMatching(/^Item 2: "feedback" is required/) }],
  });
  expect((await importIntoEmptyMemory("a.json", pretty([SALT, NPM]).slice(0, -9))).errors).toMatchObject([
    { message: expect.stringMatching(/cut short/) },
  ]);
});

test.each([
  ["a.csv", "Situation,Fix\nSumming payments,Amounts are in cents.\n"],
  ["a.jsonl", JSON.stringify({ situation: "Summing payments", fix: "Amounts are in cents." })],
])("a row of %s may be advice alone", async (name, content) => {
  expect((await importIntoEmptyMemory(name, content)).lessons).toMatchObject([
    { situation: "Summing payments", action: "", feedback: "", fix: "Amounts are in cents." },
  ]);
});

test("a reflection is advice, whole", async () => {
  const reflection = "I restarted the server during the backup, which failed. Next time, I will wait for it.";
  expect(await importIntoEmptyMemory("a.jsonl", JSON.stringify({ reflection }))).toMatchObject({
    reflections: { read: 1, taken: 1 },
    lessons: [{ action: "", feedback: "", fix: reflection }],
  });
});
