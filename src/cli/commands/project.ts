// The commands about a project as a whole: `off`, `on` and `project`.
import { Command } from "commander";
import { describeOff, renderOff, renderProjects, renderRename } from "../../render/project.js";
import { errorMessage, MemoryError } from "../../runtime/errors.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { findProjectName, saveProjectName } from "../../settings/project.js";
import {
  addOffEntry,
  isSwitchedOff,
  type OffEntry,
  offEntriesFor,
  offEntryAt,
  removeOffEntry,
} from "../../settings/switched-off.js";
import { loadCommandSettings, print, settingsFromFlags, withMemory } from "../command.js";

export const off = new Command("off")
  .description("Capture, say and send nothing in this repository or folder, or in one --project")
  .action((): void => {
    const entry = entryToSwitch(off);
    addOffEntry(entry);
    print(off, { off: true, ...entry }, renderOff);
  });

export const on = new Command("on").description("Undo `off` here, or for one --project").action((): void => {
  const own = entryToSwitch(on);
  const entries = offEntriesFor(own.folder, own.project);
  // To switch on a folder above would also switch on whatever else it holds.
  const above = entries.find(
    ({ folder, project }) => folder !== own.folder && !(project !== undefined && project === own.project),
  );
  if (above) {
    const { what, remedy } = describeOff(above);
    throw new MemoryError("conflict", `This folder stays off, as it lies in ${what}. ${remedy}`);
  }
  entries.forEach(removeOffEntry);
  const state = entries.length > 0 ? "is on again" : "was already on";
  print(on, { off: false, ...own }, () => `mistake-memory ${state} for ${describeOff(own).what}.`);
});

/** Only the flag names a project. One from the environment or config.json may be that of every folder. */
function entryToSwitch(command: Command): OffEntry {
  if (settingsFromFlags(command).project === undefined) return offEntryAt(process.cwd());
  const { project } = loadCommandSettings(command);
  if (project !== ALL_PROJECTS && settingsFromFlags(command).project !== "") return { project };
  throw new MemoryError(
    "invalid_argument",
    "--project must name one project. Leave it out for the one that you are in.",
  );
}

const list = new Command("list")
  .description("List the projects that have lessons")
  .action(() => withMemory(list, async ({ memory }) => print(list, await memory.projects(), renderProjects)));

const rename = new Command("rename")
  .description("Rename a project. If the new name is in use, the two are merged, which cannot be undone")
  .argument("<old>")
  .argument("<new>")
  .action((from: string, to: string) =>
    withMemory(rename, async ({ memory }) => {
      const reply = await memory.renameProject({ from, to, source: "user" });
      const isHere = findProjectName(process.cwd()) === reply.from && renameRepository(reply.to);
      print(rename, reply, () => renderRename(reply) + (isHere ? "\nThis repository now goes by the new name." : ""));
    }),
  );

/** The store would lead the old name to the new one, but only until another project is given the old one. */
function renameRepository(name: string): boolean {
  try {
    // It may have been switched off by its old name alone.
    if (isSwitchedOff(process.cwd())) addOffEntry({ ...offEntryAt(process.cwd()), project: undefined });
    saveProjectName(process.cwd(), name);
    return true;
  } catch (error) {
    process.stderr.write(`mistake-memory: This repository keeps its old name: ${errorMessage(error)}\n`);
    return false;
  }
}

export const project = new Command("project").enablePositionalOptions().description("List and rename projects");
for (const command of [list, rename]) project.addCommand(command);
