import type { PastCall } from "../../clients/transcript.js";
import { hashJson } from "../../runtime/hash-json.js";
import type { DiskMap } from "../../store/scratchpad.js";

/** A model's own ids are long and random. A shorter one, such as `call_1`, may come up again by chance. */
const MIN_UNIQUE_ID_LENGTH = 20;

/** Gives a test for calls that were seen before: a resumed or forked session repeats its parent's under a new id. */
export function createDuplicateDetector(seen: Pick<DiskMap<true>, "has" | "set">): (result: PastCall) => boolean {
  return ({ call_id = "", action }) => {
    if (call_id.length < MIN_UNIQUE_ID_LENGTH) return false;
    const key = hashJson([call_id, action]);
    if (seen.has(key)) return true;
    seen.set(key, true);
    return false;
  };
}
