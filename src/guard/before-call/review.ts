import type * as z from "zod";
import { type ScopedSuspect, suspectsOf } from "../../blame/suspects.js";
import { type CallSite, callSiteOf, workspaceOf } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { type Context, projectToWrite } from "../../lessons/context.js";
import type { CheckReply, CheckRequest } from "../../schemas/guard.js";
import { saveCue } from "../../store/queries/cues.js";
import { addUses } from "../../store/queries/uses.js";
import type { Tx } from "../../store/store.js";
import { findBreaches } from "../rules/breaches.js";
import { asWarning, rulingsOn } from "../rules/enforce.js";
import { contextMarks } from "../state/marks.js";
import { loadProjectState, loadSession, type ProjectState } from "../state/stored-state.js";
import { type CueMatch, type MatchContext, matchCues } from "./match-cues.js";
import {
  findObjections,
  type GuardSettings,
  mayDeny,
  type Objection,
  toCheckReply,
  untoldObjections,
} from "./objections.js";

/** A parsed call, the cues that it matches, the objections to it, and the state that was read to find them. */
export interface Review extends MatchContext {
  state: ProjectState;
  call: ParsedCall;
  suspects: ScopedSuspect[];
  matches: CueMatch[];
  objections: Objection[];
  /** Those that would be objections, had they not been muted. */
  muted: Objection[];
}

/**
 * Reviews a call. It uses no model and writes nothing, since a hook runs it before every tool call. `earlier` is a
 * review of the same call, which spares parsing it again.
 */
export async function reviewCall(
  tx: Tx,
  site: CallSite,
  given: Call,
  settings: GuardSettings,
  now: number,
  earlier?: Review,
): Promise<Review> {
  const session = await loadSession(tx, site);
  const state = await loadProjectState(tx, site);
  const workspace = workspaceOf(site, state.roots ?? []);
  const known = { site, workspace, session, priors: state.odds };
  const call = earlier?.call ?? parseCall({ tool: given.tool, action: given.action }, workspace, session.files);
  const suspects = earlier?.suspects ?? suspectsOf(call, site.machine);
  const matches = await matchCues(tx, call, suspects, known);
  const found = await findObjections(tx, { call, matches, session, state }, settings, now);
  const [objections, muted] = [found.filter((each) => !each.muted), found.filter((each) => each.muted)];
  return { state, call, suspects, matches, objections, muted, ...known };
}

/** Being given as a warning counts as being seen, so that a lesson which works is not pruned. */
export async function countWarnings(tx: Tx, objections: readonly Objection[], now: number): Promise<void> {
  for (const { cue } of objections.map(({ match }) => match))
    await saveCue(tx, Object.assign(cue, { warnings: cue.warnings + 1, warned_at: now }));
  const lessons = new Set(objections.flatMap(({ match }) => match.cue.lesson_id ?? []));
  await addUses(
    tx,
    [...lessons].map((lesson) => ({ lesson, recalls: 0, warnings: 1, at: now })),
  );
}

/** The call site of a request to a memory. */
export function callSiteOfRequest(context: Context, request: Partial<Omit<CallSite, "onDisk">>): CallSite {
  const { session, agent, cwd, root, machine } = request;
  const given = { project: projectToWrite(context, request.project), session, agent, cwd, root, machine };
  return callSiteOf(given, context.settings.store, context.token?.id);
}

/** The `check` operation: the verdict that a hook would give on a call. It marks nothing as told. */
export function check(context: Context, request: z.output<typeof CheckRequest>): Promise<CheckReply> {
  const site = callSiteOfRequest(context, request);
  const { settings } = context;
  const now = request.at ?? context.now();
  return context.store.read(async (tx) => {
    const reviewed = await reviewCall(tx, site, request, settings, now);
    const reply = toCheckReply(await untoldObjections(reviewed.objections, contextMarks(tx, site, reviewed.session)));
    if (reviewed.muted.length > 0) reply.muted = reviewed.muted.map(({ warning }) => warning);
    const breaches = await findBreaches(tx, reviewed, request, settings, now);
    if (breaches.length === 0) return reply;

    const rulings = await rulingsOn(tx, { ...reviewed, breaches }, mayDeny(settings));
    const rules = rulings.map(({ id, source, quote, stops, outcome }) => ({ id, source, quote, stops, outcome }));
    const enforced = rulings.filter(({ outcome }) => outcome === "deny" || outcome === "ask" || outcome === "warn");
    if (enforced.length === 0) return { ...reply, rules };
    const lessons = [...enforced.map((ruling) => asWarning(ruling, site.project, now)), ...reply.lessons];
    return { ...reply, verdict: mayDeny(settings) ? "block" : "warn", confidence: 1, lessons, rules };
  });
}
