import { ANSWER_WITHIN_MS, type Fields, fieldsOf, type Records, textOf } from "../transcript.js";

/**
 * A command is "declined" whether a policy or the user said no, but only the user also ends the turn. This marks such
 * an item `refused`, with the next prompt as the reason unless it comes so late that it is more likely a new task.
 */
export async function* withRefusals(records: Records): AsyncGenerator<Fields> {
  const held: Fields[] = [];
  let aborted = false;
  const release = (reason = ""): Fields[] => {
    const [first, ...rest] = held.splice(0);
    const payload = fieldsOf(first?.payload);
    const refusal = aborted && {
      ...first,
      payload: { ...payload, item: { ...fieldsOf(payload.item), refused: reason } },
    };
    aborted = false;
    return first ? [refusal || first, ...rest] : [];
  };

  for await (const value of records) {
    const record = fieldsOf(value);
    const payload = fieldsOf(record.payload);
    const item = payload.type === "item_completed" ? fieldsOf(payload.item) : undefined;
    if (held.length > 0 && payload.type === "turn_aborted")
      aborted ||= payload.turn_id === fieldsOf(held[0]?.payload).turn_id;
    else if (item || payload.type === "task_complete") {
      const soon = Date.parse(textOf(record.timestamp)) - Date.parse(textOf(held[0]?.timestamp)) < ANSWER_WITHIN_MS;
      yield* release(item?.type === "UserMessage" && soon ? textOf(item.content).trim() : "");
    }
    if (held.length > 0 || (item?.type === "CommandExecution" && item.status === "declined")) held.push(record);
    else yield record;
  }
  yield* release();
}
