import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { EXPORTERS } from "../../src/export/formats.js";
import { lessonsToExport } from "../../src/export/lessons.js";
import { findInputFiles } from "../../src/import/find-files.js";
import { importFiles } from "../../src/import/import-files.js";
import { openHandle } from "../../src/memory/open.js";
import { scratch, unsharedStore } from "../support/memory.js";

export async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

export function writeScratchFile(name, content) {
  const file = join(scratch(), name);
  writeFileSync(file, content);
  return file;
}

/** An empty memory, with functions that import into it and export from it. */
export async function openImportExport(options = {}) {
  const opened = await openHandle({
    store: unsharedStore(),
    project: "test",
    embedder: "none",
    log_level: "silent",
    ...options,
  });
  onTestFinished(() => opened.memory.close());
  const { memory, context } = opened;
  const importPath = async (path, flags = {}) =>
    importFiles({ ...opened, here: { project: "test", chosen: false } }, await findInputFiles([path]), flags);
  return {
    memory,
    importPath,
    importText: (name, content, flags) => importPath(writeScratchFile(name, content), flags),
    exported: async (format, asked = {}) =>
      (await all(EXPORTERS[format]?.(context, { onNote() {}, ...asked }) ?? opened.exportLog(asked.project))).join(""),
    /** Without what differs from one store to another. */
    lessons: async () =>
      (await all(lessonsToExport(context, {}))).map(({ id, action_id, source, version, ...lesson }) => lesson),
  };
}

/** The report and the lessons of one file in an empty memory. */
export async function importIntoEmptyMemory(name, content, flags) {
  const { importText, lessons } = await openImportExport();
  return { ...(await importText(name, content, flags)), lessons: await lessons() };
}
