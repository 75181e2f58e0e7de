import { browse } from "../graph/browse.js";
import { explore } from "../graph/explore.js";
import { graph } from "../graph/graph.js";
import { timeline } from "../graph/timeline.js";
import { briefing } from "../guard/briefing.js";
import { check, siteOf } from "../guard/check.js";
import { observe } from "../guard/observe.js";
import { lessonsOfCulpritsIn } from "../guard/recall-by-culprit.js";
import { listLessonRules, muteRules } from "../guard/rules/list-rules.js";
import { shareable } from "../guard/rules/shareable.js";
import type { Context } from "../lessons/context.js";
import { findByText } from "../lessons/find.js";
import { prune } from "../lessons/prune/prune.js";
import { prunes } from "../lessons/prune/prunes.js";
import { purge } from "../lessons/purge/purge.js";
import { recall } from "../lessons/recall/recall.js";
import { type Report, record } from "../lessons/record.js";
import { revise } from "../lessons/revise.js";
import { projects, stats } from "../lessons/stats.js";
import type { Method, Reply, Request } from "../schemas/methods.js";
import type { RecordReply } from "../schemas/record.js";

/** What each method of `schemas/methods.ts` does with a store. */
export const OPERATIONS: { [Name in Method]: (context: Context, request: Request<Name>) => Promise<Reply<Name>> } = {
  recall: (context, request) =>
    recall(context, request, lessonsOfCulpritsIn(context, request, siteOf(context, request).machine)),
  stats,
  explore,
  check,
  projects,
  briefing: async (context, request) => ({
    lessons: await briefing(context, request.project, siteOf(context, request), context.now()),
  }),
  find: findByText,
  browse,
  timeline,
  graph,
  prunes,
  rules: listLessonRules,
  shareable,
  muteRules,
  recordMistake: (context, request) => recordOne(context, { ...request, kind: "mistake" }),
  recordSuccess: (context, request) => recordOne(context, { ...request, kind: "success" }),
  recordMany: (context, requests) =>
    recordAll(
      context,
      requests.map((request) => ({ ...request, kind: "mistake" })),
    ),
  importRecords: recordAll,
  observe,
  revise,
  prune,
  purge,
  importEvents: async (context, { events }) =>
    (await import("../import/log/through-server.js")).admitAll(context, events),
};

async function recordAll(context: Context, reports: Report[]): Promise<RecordReply[]> {
  await context.pruneIfDue();
  return record(context, reports);
}

async function recordOne(context: Context, report: Report): Promise<RecordReply> {
  return (await recordAll(context, [report]))[0] as RecordReply;
}
