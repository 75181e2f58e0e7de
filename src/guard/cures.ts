import { cuesOfFamilies, saveCue } from "../store/queries/cues.js";
import type { Tx } from "../store/store.js";
import { changeBy, changesOf } from "./calls/changes.js";
import { setsUpShell } from "./calls/programs.js";
import type { Review } from "./check.js";
import { provides } from "./confidence.js";
import { FAMILIES, familyNamed } from "./families/index.js";

const CURED_BY_INSTALL = FAMILIES.filter(({ curedBy }) => curedBy !== "change").map(({ name }) => name);
const CURED_BY_WRITE = FAMILIES.filter(({ isCuredBy }) => isCuredBy).map(({ name }) => name);

/** Marks as recovered, for every session, the cues whose culprit a successful call has installed or created. */
export async function noteCures(tx: Tx, { call, site }: Review): Promise<void> {
  // `source` and `export` last only as long as their shell.
  const fleeting = call.commands.filter(setsUpShell).map((command) => changeBy(command, call));
  const installs = changesOf(call).filter((change) => change.installs && !fleeting.includes(change));
  const families = installs.length > 0 ? CURED_BY_INSTALL : call.writes.length > 0 ? CURED_BY_WRITE : [];
  if (families.length === 0) return;
  for (const cue of await cuesOfFamilies(tx, site.project, families)) {
    if (cue.recovered || (cue.machine ?? site.machine) !== site.machine) continue;
    if (installs.some((change) => provides(change, cue)) || familyNamed(cue.family).isCuredBy?.(call, cue.culprit))
      await saveCue(tx, { ...cue, recovered: 1 });
  }
}
