import { renderRevise } from "../../render/record.js";
import { ReviseRequest } from "../../schemas/revise.js";
import { ADDITIVE, defineTool } from "../tool.js";

export const reviseLesson = defineTool({
  name: "revise_lesson",
  title: "Revise a lesson",
  description:
    "Correct or rate a lesson by id. Send helpful when a recalled lesson saved you, wrong when it misled you, edit when you have a better fix or situation, split to undo a merge. History is kept.",
  annotations: ADDITIVE,
  method: "revise",
  input: ReviseRequest.omit({
    action: true,
    feedback: true,
    outcome: true,
    undo: true,
    session: true,
    source: true,
    at: true,
    idempotency_key: true,
    if_version: true,
  }),
  render: renderRevise,
});
