import { renderRecord } from "../../render/record.js";
import { RecordRequest } from "../../schemas/record.js";
import { ADDITIVE, defineTool } from "../tool.js";

export const recordMistake = defineTool({
  name: "record_mistake",
  title: "Record a mistake",
  description:
    "Remember something you did that failed or that the user corrected, so it is not repeated. Call it once you know the cause, with the fix if you have one. Record repeats too: they merge and are counted. Skip expected failures, such as a test you are still making pass. If the user's correction should last, add `when`: such calls are then stopped.",
  annotations: ADDITIVE,
  alwaysLoad: true,
  method: "recordMistake",
  input: RecordRequest.pick({
    situation: true,
    action: true,
    feedback: true,
    outcome: true,
    fix: true,
    severity: true,
    tags: true,
    when: true,
    same_as: true,
    replaces: true,
    project: true,
  }),
  render: renderRecord,
});
