import { expect, test } from "vitest";
import { readTranscript } from "../../src/clients/codex/transcript.js";
import { all } from "./run-import.js";

const event = (minute, payload) => ({
  timestamp: `2026-03-01T10:${minute}:00Z`,
  type: "event_msg",
  payload: { turn_id: "t", ...payload },
});
const item = (minute, fields) => event(minute, { type: "item_completed", item: fields });
const DECLINED = item(10, {
  type: "CommandExecution",
  id: "c",
  command: ["bash", "-c", "touch a"],
  status: "declined",
});
const ABORTED = event(10, { type: "turn_aborted" });
const prompt = (minute) =>
  item(minute, { type: "UserMessage", id: "u", content: [{ type: "text", text: "leave a alone" }] });
const refusal = (output) => [{ action: "touch a", rejected: true, output }];

test.each([
  ["the next prompt as its reason", [DECLINED, ABORTED, prompt(11)], refusal("leave a alone")],
  ["no reason from a late prompt", [DECLINED, ABORTED, prompt(50)], refusal("")],
  ["no reason at the end of the file", [DECLINED, ABORTED], refusal("")],
  [
    "no refusal if the turn goes on, as after a policy",
    [DECLINED, event(10, { type: "task_complete" }), prompt(11)],
    [],
  ],
])("a declined command has %s", async (_, records, results) => {
  expect(await all(readTranscript(records))).toMatchObject(results);
});
