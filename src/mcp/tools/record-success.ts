import { renderRecord } from "../../render/record.js";
import { SuccessRequest } from "../../schemas/record.js";
import { ADDITIVE, defineTool } from "../tool.js";

export const recordSuccess = defineTool({
  name: "record_success",
  title: "Record a success",
  description: "Remember an approach that worked and was not obvious. Skip routine successes.",
  annotations: ADDITIVE,
  method: "recordSuccess",
  input: SuccessRequest.pick({
    situation: true,
    action: true,
    feedback: true,
    outcome: true,
    solves: true,
    same_as: true,
    tags: true,
    project: true,
  }),
  render: renderRecord,
});
