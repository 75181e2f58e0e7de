import type * as z from "zod";
import { type Context, projectToWrite } from "../lessons/context.js";
import type { CheckReply, CheckRequest } from "../schemas/guard.js";
import { saveCue } from "../store/queries/cues.js";
import type { Tx } from "../store/store.js";
import { parseCall } from "./calls/parse-call.js";
import type { Call, ParsedCall } from "./calls/parsed-call.js";
import { findMatches, type Knowledge, type Match } from "./matches.js";
import { saidIn } from "./said.js";
import { loadProject, loadSession, type ProjectState } from "./state.js";
import { type ScopedSuspect, suspectsOf } from "./suspects.js";
import { findObjections, type GuardSettings, type Objection, stillToSay, toReply } from "./verdict.js";
import { type CallSite, callSiteOf, workspaceOf } from "./workspace.js";

/** A call, and all that the guard knows that bears on it. */
export interface Review extends Knowledge {
  state: ProjectState;
  call: ParsedCall;
  suspects: ScopedSuspect[];
  matches: Match[];
  objections: Objection[];
}

/**
 * Judges a call. It uses no model and writes nothing, since a hook runs it before every tool call. `earlier` is a review
 * of the same call, which spares parsing it again.
 */
export async function review(
  tx: Tx,
  site: CallSite,
  given: Call,
  settings: GuardSettings,
  now: number,
  earlier?: Review,
): Promise<Review> {
  const session = await loadSession(tx, site);
  const state = await loadProject(tx, site);
  const workspace = workspaceOf(site, state.roots ?? []);
  const known = { site, workspace, session, priors: state.odds };
  const call = earlier?.call ?? parseCall({ tool: given.tool, action: given.action }, workspace, session.files);
  const suspects = earlier?.suspects ?? suspectsOf(call, site.machine);
  const matches = await findMatches(tx, call, suspects, known);
  const objections = await findObjections(tx, { call, matches, session }, settings, now);
  return { ...known, state, call, suspects, matches, objections };
}

/** Being given as a warning counts as being seen, so that a lesson which works is not pruned. */
export async function countWarnings(tx: Tx, objections: readonly Objection[], now: number): Promise<void> {
  for (const { cue } of objections.map(({ match }) => match))
    await saveCue(tx, Object.assign(cue, { warnings: cue.warnings + 1, warned_at: now }));
}

/** The call site of a request to a memory. */
export function siteOf(context: Context, request: Partial<Omit<CallSite, "onDisk">>): CallSite {
  const given = { ...request, project: projectToWrite(context, request.project), session: request.session };
  return callSiteOf(given, context.settings.store, context.token?.id);
}

/** What a hook would say of a call, without noting that it was said. */
export function check(context: Context, request: z.output<typeof CheckRequest>): Promise<CheckReply> {
  const site = siteOf(context, request);
  return context.store.read(async (tx) => {
    const { objections, session } = await review(tx, site, request, context.settings, request.at ?? context.now());
    return toReply(await stillToSay(objections, saidIn(tx, site, session)));
  });
}
