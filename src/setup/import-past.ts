// What `init` offers to learn from: the project's lesson files, and the clients' transcripts. It imports by starting
// the command `import`, so that it does just what the user would get by typing that.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { relative } from "node:path";
import { CLIENTS } from "../clients/index.js";
import { resolvePath } from "../clients/machine.js";
import { findLessonFiles } from "../import/lesson-files/find-lesson-files.js";
import { pluralize } from "../render/stored-text.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { findCheckoutRoot, findMainFolder } from "../settings/project.js";
import { isSwitchedOff } from "../settings/switched-off.js";
import { redact } from "../text/redact.js";
import { stripInvisible } from "../text/strip-invisible.js";
import type { SetupJob } from "./configure.js";
import { findTranscripts } from "./find-transcripts.js";
import { commandLine, shellOn } from "./shell.js";
import type { Terminal } from "./terminal.js";

const MAX_FILES_SHOWN = 20;

interface ImportOffer {
  /** The command line that does the import. */
  command: string;
  status: "offered" | "imported" | "failed";
}

export interface ImportOffers {
  past: (ImportOffer & { folder: string; transcripts: number })[];
  lesson_files?: (ImportOffer & { files: string[] }) | undefined;
}

/** Whether to import, or that the user is to be asked. */
type Answer = boolean | "ask";

/** Offers both, and then shows what was learned. */
export async function offerImports(job: SetupJob, answer: Answer, terminal: Terminal): Promise<ImportOffers> {
  const lesson_files = await offerLessonFiles(job, answer, terminal);
  const past = await offerTranscripts(job, answer, terminal);
  if (answer === true || [lesson_files, ...past].some((offer) => offer?.status === "imported")) {
    const { node, cli, flags } = job.launch;
    process.stderr.write("\n");
    // A --project among the flags comes later, and so wins.
    await runCommand(node, [cli, "stats", "--brief", "--project", ALL_PROJECTS, ...flags]);
  }
  return { past, lesson_files };
}

/** Finds the lesson files of the repository around the working folder, and imports them if the user agrees. */
async function offerLessonFiles(
  job: SetupJob,
  answer: Answer,
  terminal: Terminal,
): Promise<ImportOffers["lesson_files"]> {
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

/** Finds the clients' transcripts, and imports them if the user agrees. They are private, so until then none is opened. */
async function offerTranscripts(job: SetupJob, answer: Answer, terminal: Terminal): Promise<ImportOffers["past"]> {
  const found = findTranscripts(job.clients, job.machine);
  if (found.length === 0) {
    if (answer === true) terminal.say(["", "No past transcripts were found to import."]);
    return [];
  }

  terminal.say(["", ...found.map(({ folder, transcripts, noun }) => `${pluralize(transcripts, noun)} in ${folder}`)]);
  const agreed = answer === "ask" ? await terminal.confirm?.("Learn from the mistakes in them now?") : answer;
  const past: ImportOffers["past"] = [];
  for (const { folder, transcripts } of found)
    past.push({ folder, transcripts, ...(await runImport(job, [folder], agreed === true)) });
  if (!agreed) terminal.say(["To learn from the mistakes in them:", ...past.map(({ command }) => `  ${command}`)]);
  return past;
}

/** Imports some paths if the user has agreed. */
async function runImport(
  { launch, machine }: SetupJob,
  paths: readonly string[],
  agreed: boolean,
): Promise<ImportOffer> {
  const args = [launch.cli, "import", ...paths, ...launch.flags];
  const command = redact(commandLine([launch.node, ...args], shellOn(machine.platform)));
  return { command, status: !agreed ? "offered" : (await runCommand(launch.node, args)) ? "imported" : "failed" };
}

/** Gives whether the command succeeded. */
async function runCommand(node: string, args: string[]): Promise<boolean> {
  // Its report goes to stderr with its progress, so that stdout holds one reply.
  const [code] = await once(spawn(node, args, { stdio: ["ignore", 2, 2] }), "close");
  return code === 0;
}
