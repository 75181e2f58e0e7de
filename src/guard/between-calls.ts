import { isOwnReply } from "../blame/families/expected.js";
import type { CallSite } from "../calls/call-site.js";
import { isWatched, reportedFrom, sanitizePrompt, sanitizeResult, toObserveRequest } from "../calls/raw-calls.js";
import type { Context } from "../lessons/context.js";
import { renderBriefing } from "../render/briefing.js";
import type { ObserveReply, ObserveRequest } from "../schemas/guard.js";
import type { RecallReply, RecallRequest } from "../schemas/recall.js";
import type { BetweenCalls } from "./advise.js";
import { followSession } from "./storage/follow-session.js";
import { loadBriefing } from "./storage/load-briefing.js";
import { upgradeProjectState, withoutNoise } from "./storage/older-formats.js";

interface OpenMemory {
  context: Context;
  memory: {
    observe(request: ObserveRequest): Promise<ObserveReply>;
    recall(request: RecallRequest): Promise<RecallReply>;
  };
}

/** An open memory, as a hook uses it between calls. `at` is the time of the hook's event. */
export function betweenCalls({ context, memory }: OpenMemory, site: CallSite, at = context.now()): BetweenCalls {
  const mayWrite = context.token?.role !== "read";
  return {
    async observe(results) {
      const replies: ObserveReply[] = [];
      const requests = results.flatMap((result) => toObserveRequest(result, reportedFrom(site, at)) ?? []);
      if (mayWrite) for (const request of requests) replies.push(await memory.observe(request));
      else if (requests.length > 0)
        await followSession(context.store, site, results.filter(isWatched).map(sanitizeResult), at);
      return replies;
    },

    async briefing() {
      if (mayWrite && !site.agent) await upgradeProjectState(context, site);
      const lessons = await loadBriefing(context, site.project, site, at);
      return { text: lessons.length > 0 ? renderBriefing(lessons) : "", lessons: lessons.map(({ id }) => id) };
    },

    async lessonsForPrompt(prompt) {
      const query = sanitizePrompt(prompt);
      // "yes" and "go on" ask for nothing.
      if (isOwnReply(query) || (query.length < 12 && /^\p{ASCII}*$/u.test(query))) return [];
      const { lessons } = await memory.recall({
        query,
        project: site.project,
        limit: 3,
        max_tokens: 600,
        unasked: true,
      });
      const trusted = lessons.filter(({ marked_wrong }) => !marked_wrong);
      return trusted.length > 0 ? context.store.read((tx) => withoutNoise(tx, trusted, site.machine)) : [];
    },
  };
}
