import type * as z from "zod";
import type { Culprit } from "../blame/culprits.js";
import { findCulprits } from "../blame/culprits.js";
import { isOwnReply } from "../blame/families/expected.js";
import type { Context } from "../lessons/context.js";
import { wasCallPurged } from "../lessons/purge/stays-purged.js";
import { describeWhen } from "../render/rule.js";
import type { ObserveReply, ObserveRequest } from "../schemas/guard.js";
import { callSiteOfRequest } from "./call-site-of-request.js";
import { learn } from "./learn/learn.js";
import { commitLearning } from "./storage/commit-learning.js";
import { isFirstReport } from "./storage/follow-session.js";
import { readerOf } from "./storage/guard-store.js";
import { blamedCues, loadOutcomeSnapshot } from "./storage/load-outcome.js";
import { offerFixes } from "./storage/offer-fixes.js";

type Observation = z.output<typeof ObserveRequest>;

const replyOf = (status: ObserveReply["status"]): ObserveReply => ({ status, id: null, lessons: [] });

/** The `observe` operation: learns from a call that has run. Like `check`, it uses no model. */
export function observe(context: Context, request: Observation): Promise<ObserveReply> {
  const site = callSiteOfRequest(context, request);
  const at = request.at ?? context.now();
  return context.store.write(async (tx) => {
    if (!(await isFirstReport(tx, site, request.call_id, at))) return replyOf("duplicate");
    if (request.action === "" || isOwnReply(request.output) || isOwnReply(request.action))
      return replyOf(request.ok ? "success" : "expected");

    const snapshot = await loadOutcomeSnapshot(
      readerOf(tx, { site, now: at }),
      request,
      context.settings,
      context.token?.id,
    );
    const culprits = (): Culprit[] => findCulprits(snapshot.call, snapshot.suspects, request);
    if (await wasCallPurged(tx, site, request, culprits)) return replyOf("duplicate");
    const lessons =
      snapshot.culprits.length > 0
        ? await offerFixes(tx, site.project, blamedCues(snapshot), request.output, context.now())
        : [];
    const learning = learn(snapshot, request, context.settings);
    const id = await commitLearning(tx, { context, site, source: request.source ?? "hook", at }, learning);
    return {
      status: learning.status,
      id: id ?? null,
      lessons,
      ...(snapshot.statedRule && { stops: describeWhen(snapshot.statedRule) }),
    };
  });
}
