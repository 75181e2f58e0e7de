import { renderRevise } from "../../render/record.js";
import { ReviseRequest } from "../../schemas/revise.js";
import { defineCommand } from "../command.js";

export const revise = defineCommand({
  name: "revise",
  description: "Correct, rate, merge, split, link, forget or restore a lesson",
  input: ReviseRequest,
  positional: ["id", "change"],
  run: (memory, request: ReviseRequest) => memory.revise(request),
  render: renderRevise,
});
