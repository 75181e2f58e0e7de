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

  template: {
    uriTemplate: TEMPLATE,
    name: "project-briefing",
    title: "Briefing of a project",
    description: 'The mistakes likeliest to come up in the named project; "*" for all.',
    mimeType,
  } satisfies ResourceTemplateType,

  async read(call: CallMethod, uri: string, clientProject: string | undefined): Promise<ReadResourceResult> {
    const project = projectIn(uri) ?? clientProject;
    const { lessons } = await call("briefing", { project });
    return {
      contents: [
        { uri, mimeType, text: renderBriefing(lessons, project === ALL_PROJECTS) || "No open mistakes are recorded." },
      ],
    };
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
