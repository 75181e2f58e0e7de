import {
  type ReadResourceResult,
  type Resource,
  ResourceNotFoundError,
  type ResourceTemplateType,
} from "@modelcontextprotocol/server";
import * as z from "zod";
import { renderBriefing } from "../../render/briefing.js";
import { MemoryError } from "../../runtime/errors.js";
import { readProjectField } from "../../schemas/fields.js";
import type { CallMethod } from "../../schemas/methods.js";
import { parseArguments } from "../../schemas/parse.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";

const URI = "mistake-memory://briefing";
const TEMPLATE = `${URI}/{project}`;
const mimeType = "text/plain";
const Variables = z.object({ project: readProjectField });

export const briefingResource = {
  listing: {
    uri: URI,
    name: "briefing",
    title: "Briefing",
    description: "The mistakes likeliest to come up in this project, with their fixes. Read it before starting work.",
    mimeType,
  } satisfies Resource,

  templates: [
    {
      uriTemplate: TEMPLATE,
      name: "project-briefing",
      title: "Briefing of a project",
      description: 'The mistakes likeliest to come up in the named project; "*" for all.',
      mimeType,
    },
    {
      uriTemplate: `${URI}{?task}`,
      name: "task-briefing",
      title: "Briefing for a task",
      description: "The lessons for a task, and then the mistakes likeliest to come up in this project.",
      mimeType,
    },
  ] satisfies ResourceTemplateType[],

  async read(call: CallMethod, uri: string, clientProject: string | undefined): Promise<ReadResourceResult> {
    const [, path = "", query] = /^(.*?)(?:\?(task=.*))?$/s.exec(uri) ?? [];
    const project = projectIn(path) ?? clientProject;
    const { lessons, text } = await call("briefing", { project, task: new URLSearchParams(query).get("task") ?? "" });
    const shown = query ? text : renderBriefing(lessons, project === ALL_PROJECTS);
    return { contents: [{ uri, mimeType, text: shown || "No open mistakes are recorded." }] };
  },
};

/** A project is often named by a URL, so its slashes are taken whether or not the client encoded them. */
function projectIn(uri: string): string | undefined {
  if (uri !== URI && !uri.startsWith(`${URI}/`))
    throw new ResourceNotFoundError(uri, `There is no such resource. Read ${URI} or ${TEMPLATE}.`);
  return parseArguments(Variables, { project: percentDecode(uri.slice(URI.length + 1)) }).project;
}

function percentDecode(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    throw new MemoryError("invalid_argument", '"project" is not percent-encoded correctly. Write "%" as "%25".');
  }
}
