import type { Tx } from "../store.js";
import type { NoteKey } from "./notes.js";

/** What a purge or a rebuild has to do. It is kept in `meta` until it is done, so that it can go on after a kill. */
export interface RebuildJob {
  /** The projects to rebuild. Absent for all. */
  projects?: string[] | undefined;
  purge?: PurgeJob | undefined;
}

export interface PurgeJob {
  at: number;
  /** The events to turn into tombstones, and the last event that the selection saw. */
  seqs: number[];
  lastSeq: number;
  /** The projects that lose something. */
  projects: string[];
  cues: { project: string; key: string; digests: string[] }[];
  notes: NoteKey[];
  /** The id of the token that asked for it. */
  token: string | null;
}

const metaKey = (tx: Tx, part: "job" | "runner"): string => `rebuild ${part} ${tx.tenant}`;

async function get(tx: Tx, part: "job" | "runner"): Promise<string | undefined> {
  const row = await tx.db.selectFrom("meta").select("value").where("key", "=", metaKey(tx, part)).executeTakeFirst();
  return row?.value;
}

export async function loadRebuildJob(tx: Tx): Promise<RebuildJob | undefined> {
  const json = await get(tx, "job");
  return json === undefined ? undefined : JSON.parse(json);
}

/** The id of the one run that may work on the tenant's job. Undefined if there is no job. */
export const rebuildRunner = (tx: Tx): Promise<string | undefined> => get(tx, "runner");

export async function saveRebuildJob(tx: Tx, job: RebuildJob, runner: string): Promise<void> {
  await deleteRebuildJob(tx);
  const rows = [
    { key: metaKey(tx, "job"), value: JSON.stringify(job) },
    { key: metaKey(tx, "runner"), value: runner },
  ];
  await tx.db.insertInto("meta").values(rows).execute();
}

export async function deleteRebuildJob(tx: Tx): Promise<void> {
  await tx.db
    .deleteFrom("meta")
    .where("key", "in", [metaKey(tx, "job"), metaKey(tx, "runner")])
    .execute();
}
