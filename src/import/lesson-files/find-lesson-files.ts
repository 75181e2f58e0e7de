// Which Markdown files hold lessons. Almost any has a sentence that reads like one, so a file's name and place must say so.

import { createReadStream } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";

/** Folders of other people's files, or of copies of the project's own. */
const SKIPPED_FOLDER = /^(?:\.git|node_modules|vendor|third[-_]party|\.?venv|site-packages|\.?worktrees)$/i;
/** A repository's lesson files lie near its top, and its other folders may be very many. */
const MAX_DEPTH = 4;

const LESSON_NAME = /lessons|mistakes|learnings|gotchas|pitfalls|napkin|lesson[-_ ]learn(?:ed|t)/i;
/** Every Markdown file in a folder of this name is a lesson file. */
const LESSON_FOLDER = /^(?:\.?learnings|\.jules|\.?mistakes|\.lessons|gotchas|lessons[-_ ]learn(?:ed|t))$/i;
/** A folder named "lessons" is mostly a course, except in these. */
const AGENTS_FOLDER = /^(?:tasks|memory|\.[\w-]+)$/;
const NOT_LESSONS =
  /^(?:agents|claude|gemini|skill|readme|index|memory|feature[-_]requests)(?:\.local)?$|template|example/i;
/** "01-intro", "lessons-3" or "lessons-plan". */
const COURSE_NAME = /^\d{1,3}[-_. ]|lessons[-_ ]?(?:\d{1,3}$|plans?)/i;
const COURSE_FOLDER = /^(?:courses?|curriculum|tutorials?|exercises|chapters?|(?:week|unit|module)[-_ ]?\d+)$/i;
const NOTE_HEAD_BYTES = 2048;

export const isSkippedFolder = (name: string): boolean => SKIPPED_FOLDER.test(name);

export async function isLessonFile(path: string): Promise<boolean> {
  const name = /^(.*)\.(?:md|mdc|markdown)(?:\.gz|\.zst)?$/i.exec(basename(path))?.[1];
  const folder = basename(dirname(resolve(path)));
  const above = basename(dirname(dirname(resolve(path))));
  if (name === undefined || NOT_LESSONS.test(name)) return false;
  if (LESSON_FOLDER.test(folder) || (folder === "lessons" && AGENTS_FOLDER.test(above))) return true;
  if ((folder === "memory" || above.startsWith("agent-memory")) && (await isMemoryNote(path))) return true;
  const isCourse =
    COURSE_NAME.test(name) || [folder, above].some((each) => COURSE_FOLDER.test(each)) || folder === "lessons";
  return LESSON_NAME.test(name) && !isCourse;
}

async function isMemoryNote(path: string): Promise<boolean> {
  let head = "";
  try {
    for await (const chunk of createReadStream(path, { end: NOTE_HEAD_BYTES })) head += chunk;
  } catch {
    return false;
  }
  return /^\ufeff?---/.test(head) && /^[ \t]*type: *["']?(?:feedback|user|project|reference)\b/m.test(head);
}

/** The lesson files in a repository or folder. Links are not followed, and a folder that cannot be read counts as empty. */
export async function findLessonFiles(folder: string, depth = 0): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  // Another repository's lessons are not this project's.
  if (depth > 0 && entries.some(({ name }) => name === ".git")) return [];
  const found: string[] = [];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    if (entry.isFile() && (await isLessonFile(path))) found.push(path);
    if (entry.isDirectory() && depth < MAX_DEPTH && !isSkippedFolder(entry.name))
      found.push(...(await findLessonFiles(path, depth + 1)));
  }
  return found;
}
