import { isoTime, shorten } from "../lessons/present.js";
import type { ShownEvent } from "../schemas/explore.js";
import type { Event } from "../store/event.js";

/** What an event was told. The rest is what was decided, and of a prune, lists of any length. */
const TOLD = [
  ...["change", "action", "feedback", "outcome", "fix", "severity", "tags", "reason", "relation", "other", "solves"],
  ...["prune", "count", "first_at", "expires_at", "metadata"],
];

/** An event with each text within about a length. */
export function showEvent({ id, type, at, source, session, token, data }: Event, length: number): ShownEvent {
  const told = Object.entries(data).filter(([field, value]) => TOLD.includes(field) && value !== undefined);
  const shown = told.map(([field, value]) => {
    if (typeof value === "number") return [field, field.endsWith("_at") ? isoTime(value) : value];
    if (typeof value === "string") return [field, shorten(value, length, field === "feedback")];
    const json = JSON.stringify(value);
    return [field, json.length <= 2 * length ? value : shorten(json, 2 * length)];
  });
  return {
    id,
    type,
    at: isoTime(at),
    source,
    session,
    ...(token && { token_id: token }),
    data: Object.fromEntries(shown),
  };
}
