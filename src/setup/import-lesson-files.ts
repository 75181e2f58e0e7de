import { relative } from "node:path";
import { CLIENTS } from "../clients/index.js";
import { resolvePath } from "../clients/machine.js";
import { findLessonFiles } from "../import/lesson-files/find-lesson-files.js";
import { pluralize } from "../render/stored-text.js";
import { findCheckoutRoot, findMainFolder } from "../settings/project.js";
import { isSwitchedOff } from "../settings/switched-off.js";
import { stripInvisible } from "../text/strip-invisible.js";
import type { SetupJob } from "./configure.js";
import { type ImportOffer, runImport } from "./run-import.js";
import type { Terminal } from "./terminal.js";

export interface LessonFiles extends ImportOffer {
  files: string[];
}

const MAX_FILES_SHOWN = 20;

/** Finds the lesson files of the repository around the working folder, and imports them if the user agrees. */
export async function offerLessonFileImport(
  job: SetupJob,
  answer: boolean | "ask",
  terminal: Terminal,
): Promise<LessonFiles | undefined> {
  const { machine } = job;
  const root = findCheckoutRoot(machine.cwd);
  if (!root || isSwitchedOff(root)) return undefined;
  const inRepository = await findLessonFiles(root);
  const notesFolder = memoryNotesFolder(job, findMainFolder(root) ?? root);
  const notes = await findLessonFiles(notesFolder);
  const files = [...inRepository, ...notes];
  if (files.length === 0) return undefined;

  const paths = inRepository.map((path) => relative(machine.cwd, path));
  const shown = [
    ...paths.slice(0, MAX_FILES_SHOWN),
    ...(paths.length > MAX_FILES_SHOWN ? [`and ${paths.length - MAX_FILES_SHOWN} more`] : []),
    ...(notes.length > 0 ? [`${pluralize(notes.length, "Claude Code memory note")} in ${notesFolder}`] : []),
  ];
  terminal.say(["", "This project's lesson files:", ...shown.map((line) => `  ${stripInvisible(line)}`)]);
  const agreed = answer === "ask" ? await terminal.confirm?.("Import them now?") : answer;
  const offer = await runImport(job, [...inRepository, ...(notes.length > 0 ? [notesFolder] : [])], agreed === true);
  if (!agreed) terminal.say(["To import them, and again after they change:", `  ${stripInvisible(offer.command)}`]);
  return { files, ...offer };
}

/** Claude Code names a project's folder after its path, and all worktrees share the main checkout's notes. */
function memoryNotesFolder({ machine }: SetupJob, checkout: string): string {
  const name = checkout.replace(/[^a-zA-Z0-9]/g, "-");
  return resolvePath(machine, CLIENTS["claude-code"].configFolder(machine), "projects", name, "memory");
}
