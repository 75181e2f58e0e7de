import { type Culprit, findCulprits } from "../blame/culprits.js";
import { isOwnReply } from "../blame/families/expected.js";
import type { Context } from "../lessons/context.js";
import { wasCallPurged } from "../lessons/purge/stays-purged.js";
import { describeWhen } from "../render/rule.js";
import type { ObserveReply } from "../schemas/guard.js";
import type { ParsedRequest } from "../schemas/methods.js";
import { callSiteOfRequest } from "./call-site-of-request.js";
import { learn } from "./learn/learn.js";
import { commitLearning } from "./storage/commit-learning.js";
import { isFirstReport } from "./storage/follow-session.js";
import { readerOf } from "./storage/guard-store.js";
import { loadOutcomeSnapshot } from "./storage/load-outcome.js";
import { offerFixes } from "./storage/offer-fixes.js";

const replyOf = (status: ObserveReply["status"]): ObserveReply => ({ status, id: null, lessons: [] });

/** The `observe` operation: learns from a call that has run. Like `check`, it uses no model. */
export function observe(context: Context, request: ParsedRequest<"observe">): Promise<ObserveReply> {
  const site = callSiteOfRequest(context, request);
  const at = request.at ?? context.now();
  return context.store.write(async (tx) => {
    if (!(await isFirstReport(tx, site, request.call_id, at))) return replyOf("duplicate");
    if (request.action === "" || isOwnReply(request.output) || isOwnReply(request.action))
      return replyOf(request.ok ? "success" : "expected");

    const reader = readerOf(tx, { site, now: at, token: context.token });
    const snapshot = await loadOutcomeSnapshot(reader, request, context.settings);
    const culprits = (): Culprit[] => findCulprits(snapshot.call, snapshot.suspects, request);
    if (await wasCallPurged(tx, site, request, culprits)) return replyOf("duplicate");
    const lessons = await offerFixes(tx, snapshot, context.now());
    const learning = learn(snapshot);
    const id = await commitLearning({ tx, context, site, source: request.source ?? "hook", at }, learning);
    return {
      status: learning.status,
      id: id ?? null,
      lessons,
      ...(snapshot.statedRule && { stops: describeWhen(snapshot.statedRule) }),
    };
  });
}
