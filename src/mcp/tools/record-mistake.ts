import { renderRecord } from "../../render/record.js";
import { RecordRequest } from "../../schemas/record.js";
import { ADDITIVE, defineTool } from "../tool.js";

export const recordMistake = defineTool({
  name: "record_mistake",
  title: "Record a mistake",
  description:
    "Remember something that failed or that the user corrected, once you know the cause. Send action, feedback and fix; for advice or a preference, fix is enough. Always add situation, by which a later task finds it. Record repeats too. If the reply lists this mistake under similar, send the record again with same_as. Skip expected failures, such as a test you are still making pass. Add `when` to have such calls stopped, where hooks are installed.",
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
