import { oneLine } from "../../render/stored-text.js";
import { statesLastingRule } from "../../rules/lasting-words.js";
import type { ObserveReply } from "../../schemas/guard.js";
import type { Advice, AgentEvent } from "../agent-event.js";

const ASK_TO_RECORD =
  "mistake-memory: if the user has just stated a rule that should last, call record_mistake with their words as feedback and a `when`, so that it is enforced.";

/** What is said when the user has stated a rule: to them if it is now enforced, and otherwise to the model. */
export function adviceOnStatedRules(
  { prompt = "", results = [] }: AgentEvent,
  replies: readonly ObserveReply[],
): Advice | undefined {
  const made = replies.find(({ stops }) => stops);
  if (made)
    return {
      notice: oneLine(`mistake-memory now stops ${made.stops}. To undo that: mistake-memory rules --mute ${made.id}`),
    };
  // A client may report a rejection again, and then nothing new is recorded.
  const rejections = replies.some(({ status }) => status === "recorded")
    ? results.filter(({ rejected }) => rejected)
    : [];
  return [prompt, ...rejections.map(({ output }) => output)].some(statesLastingRule)
    ? { context: ASK_TO_RECORD }
    : undefined;
}
