import { saveCue } from "../../store/queries/cues.js";
import { addUses } from "../../store/queries/uses.js";
import type { Tx } from "../../store/store.js";
import type { Committer, Effect } from "../model/effects.js";
import { rowFromCue } from "./cue-rows.js";
import { noteDenial } from "./denial-log.js";
import { saveMarks, saveProjectState, saveSession } from "./state.js";

/** Stores the effects of a verdict, or of what a call has taught. Call it inside a write. */
export async function commitEffects(tx: Tx, committer: Committer, effects: readonly Effect[]): Promise<void> {
  for (const effect of effects) await commitEffect(tx, committer, effect);
}

function commitEffect(tx: Tx, committer: Committer, effect: Effect): Promise<void> {
  const { site, now } = committer;
  switch (effect.type) {
    case "saveSession":
      return saveSession(tx, site, effect.session, now);
    case "setMarks":
      return saveMarks(tx, effect.marks, effect.at ?? now);
    case "saveProject":
      return saveProjectState(tx, site, effect.project, now);
    case "saveCue":
      return saveCue(tx, rowFromCue(effect.cue));
    case "countWarnings":
      return addUses(
        tx,
        effect.lessons.map((lesson) => ({ lesson, recalls: 0, warnings: 1, at: effect.at })),
      );
    case "noteDenial":
      return noteDenial(tx, committer, effect);
  }
}
