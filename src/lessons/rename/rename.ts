import { MemoryError } from "../../runtime/errors.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import type { RenameReply } from "../../schemas/rename.js";
import { countLessons } from "../../store/queries/counts.js";
import { hasEvents } from "../../store/queries/events.js";
import { currentProjectName } from "../../store/queries/former-names.js";
import { notesOnShelf } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import { commitEvent, newEvent } from "../apply.js";
import type { Context } from "../context.js";
import { invalid } from "../find.js";
import { sumCounts } from "../stats.js";
import { moveProject } from "./move-project.js";
import { planMerges } from "./plan-merges.js";

/** Keeps each event small enough to be sent to a server. */
const MERGES_PER_EVENT = 500;

/** Renames a project, all or nothing. If the new name is in use, the lessons that mean the same become one. */
export async function renameProject(context: Context, request: ParsedRequest<"renameProject">): Promise<RenameReply> {
  const { store, settings } = context;
  const { from, to, source } = request;
  if (from === to) throw invalid("The old name and the new one are the same. Give two different names.");
  const isMerge = await store.read(async (tx) => {
    await checkExists(tx, from);
    return exists(tx, to);
  });
  // Meanings are compared by their vectors, and what hooks captured may have none yet.
  if (isMerge) await context.catchUp();
  const merges = isMerge ? await planMerges(store, settings, from, to) : [];

  return store.write(async (tx) => {
    await checkExists(tx, from);
    const count = async (project: string): Promise<number> => sumCounts(await countLessons(tx, [project]));
    const [moved, had] = [await count(from), await count(to)];
    const origin = { project: to, source };
    await moveProject(tx, [from], to);
    await commitEvent(tx, newEvent(context, origin, { type: "rename", data: { from } }));
    for (let start = 0; start < merges.length; start += MERGES_PER_EVENT) {
      const nodes = merges.slice(start, start + MERGES_PER_EVENT);
      await commitEvent(tx, newEvent(context, origin, { type: "settle", data: { nodes } }));
    }
    return { status: isMerge ? "merged" : "renamed", from, to, moved, merged: moved + had - (await count(to)) };
  });
}

/** A project in which the guard has only watched calls has no events yet. */
async function exists(tx: Tx, project: string): Promise<boolean> {
  return (await hasEvents(tx, project)) || (await notesOnShelf(tx, "project", [project])).length > 0;
}

async function checkExists(tx: Tx, project: string): Promise<void> {
  if (await exists(tx, project)) return;
  const current = await currentProjectName(tx, project);
  const problem =
    current === project
      ? `There is no project ${JSON.stringify(project)}`
      : `${JSON.stringify(project)} has already been renamed to ${JSON.stringify(current)}`;
  throw new MemoryError("not_found", `${problem}. Nothing was changed; \`mistake-memory project list\` has the names.`);
}
