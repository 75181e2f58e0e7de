import type { Context } from "../lessons/context.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { eventsInOrder, lastSeq } from "../store/queries/events.js";
import { currentProjectName } from "../store/queries/former-names.js";
import { redactStored } from "../text/redact-stored.js";
import { exportGuardRecords } from "./guard-records.js";
import { logClosingLine, logHeader, toExportedEvent } from "./log-format.js";

const line = (value: object): string => `${JSON.stringify(redactStored(value))}\n`;

/** The lines of the log, each with its newline: all of it, or one project's. Events added during the export are left out. */
export async function* exportLog({ store }: Context, project: string | undefined): AsyncGenerator<string> {
  const only =
    project === undefined || project === ALL_PROJECTS
      ? undefined
      : await store.read((tx) => currentProjectName(tx, project));
  const projects = only === undefined ? undefined : [only];
  const end = await store.read(lastSeq);
  yield line(logHeader(only));
  let count = 0;
  // A transaction for each page, so that a slow reader holds up nobody.
  for await (const event of eventsInOrder(store.read, projects)) {
    if (event.seq > end) break;
    yield line(toExportedEvent(event));
    count++;
  }
  yield line(logClosingLine(count, await store.read((tx) => exportGuardRecords(tx, projects))));
}
