import type { TrackRecord } from "../../schemas/rules.js";
import { withLatest } from "../session.js";
import type { ProjectState } from "../state.js";

/** Every call reads these, so only the latest are kept, and those of all muted rules. */
const MAX_RECORDS = 300;

export const NO_RECORD: TrackRecord = { stopped: 0, overridden: 0, muted: false };

export function changeRecord(state: ProjectState, id: string, change: Partial<TrackRecord>): void {
  const all = state.rules ?? {};
  const muted = Object.entries(all).filter(([, record]) => record.muted);
  const latest = withLatest(all, { [id]: { ...NO_RECORD, ...all[id], ...change } }, MAX_RECORDS);
  state.rules = { ...Object.fromEntries(muted), ...latest };
}

export function countForRule(state: ProjectState, id: string, what: "stopped" | "overridden"): void {
  changeRecord(state, id, { [what]: (state.rules?.[id]?.[what] ?? 0) + 1 });
}
