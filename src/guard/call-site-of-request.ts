import { type CallSite, callSiteOf } from "../calls/call-site.js";
import { type Context, projectToWrite } from "../lessons/context.js";

/** The call site of a request to a memory. */
export function callSiteOfRequest(context: Context, request: Partial<Omit<CallSite, "onDisk">>): CallSite {
  const given = { ...request, project: projectToWrite(context, request.project) };
  return callSiteOf(given, context.settings.store, context.token?.id);
}
