import {
  ANSWER_WITHIN_MS,
  type Fields,
  fieldsOf,
  isMachinePrompt,
  type Records,
  SLASH_COMMAND,
  textOf,
} from "../transcript.js";
import { claudeError } from "./call-outcome.js";

/** The client's own notes in the user's name. */
const NO_PROMPT = /^(?:\[Request interrupted|$)/;

/**
 * After a plain "No" the client asks the user what to do instead. This puts the answer on the refusal as its
 * `userFeedback`, unless it comes so late that it is more likely a new task.
 */
export async function* withAnswers(records: Records): AsyncGenerator<Fields> {
  const held: Fields[] = [];
  let message: unknown;
  for await (const value of records) {
    const record = fieldsOf(value);
    const [refusal] = held;
    const prompt = refusal && promptOf(record);
    if (refusal && prompt && timeBetween(refusal, record) < ANSWER_WITHIN_MS) {
      held[0] = { ...refusal, userFeedback: prompt };
    }
    // One message of the model takes a record for each of its calls, and results may come between them.
    const { id } = fieldsOf(record.message);
    const goesOn = record.type === "assistant" && (id === undefined || id !== message);
    if (record.type === "assistant") message = id;
    if (prompt || goesOn) yield* held.splice(0);
    if (held.length > 0 || isPlainRefusal(record)) held.push(record);
    else yield record;
  }
  yield* held;
}

function promptOf(record: Fields): string | undefined {
  if (record.type !== "user" || record.isMeta || record.isCompactSummary) return undefined;
  const text = textOf(fieldsOf(record.message).content).trim();
  // A scheduler or another agent writes in the user's name too.
  if (
    (fieldsOf(record.origin).kind ?? "human") !== "human" ||
    record.scheduledTaskId ||
    isMachinePrompt(text, record.promptSource)
  )
    return undefined;
  return NO_PROMPT.test(text) || SLASH_COMMAND.test(text) ? undefined : text;
}

function isPlainRefusal({ message, userFeedback }: Fields): boolean {
  const { content } = fieldsOf(message);
  const block = fieldsOf(Array.isArray(content) && content.length === 1 && content[0]);
  const ending = block.is_error === true && !userFeedback ? claudeError(textOf(block.content)) : undefined;
  return ending?.rejected === true && ending.output === "";
}

function timeBetween(first: Fields, second: Fields): number {
  return Date.parse(textOf(second.timestamp)) - Date.parse(textOf(first.timestamp));
}
