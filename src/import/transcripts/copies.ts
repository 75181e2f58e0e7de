import type { PastResult } from "../../clients/transcript.js";
import { digest } from "../content-keys.js";

/** A model's own ids are long and random. A shorter one, such as `call_1`, may come up again by chance. */
const UNIQUE_ID_LENGTH = 20;

/** Tells the calls that were met before. A resumed or forked session repeats its parent's calls under a new name. */
export function copyDetector(): (result: PastResult) => boolean {
  const seen = new Set<string>();
  return ({ call_id = "", action }) => {
    if (call_id.length < UNIQUE_ID_LENGTH) return false;
    const key = digest([call_id, action]);
    const met = seen.has(key);
    seen.add(key);
    return met;
  };
}
