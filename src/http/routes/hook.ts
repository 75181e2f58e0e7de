import { advise } from "../../guard/advise.js";
import type { AgentEvent } from "../../guard/agent-event.js";
import { betweenCalls } from "../../guard/between-calls.js";
import { siteOf } from "../../guard/check.js";
import { HookRequest } from "../../schemas/hook.js";
import { parse } from "../../schemas/parse.js";
import { may } from "../caller.js";
import { type Routes, readJson, sendJson } from "../reply.js";

/** The hooks' flow, for a hook on another machine. With a read token it warns, and learns nothing. */
export const hookRoutes: Routes = {
  "POST /api/hook": async (request, response, _url, caller) => {
    const { context, settings } = caller;
    const { results, warns_late, can_ask, ...given } = parse(HookRequest, await readJson(request));
    const {
      guard_mode = settings.guard_mode,
      guard_warn = settings.guard_warn,
      guard_block = settings.guard_block,
    } = given;
    const site = siteOf(context, given);
    const event: AgentEvent = {
      ...given,
      warnsLate: warns_late,
      canAsk: can_ask,
      results: may(caller, "write") ? results : [],
    };
    const between = (): Promise<string[]> => betweenCalls(caller, site, event);
    const advice = await advise(
      context.store,
      { ...settings, guard_mode, guard_warn, guard_block },
      site,
      event,
      between,
    );
    sendJson(response, 200, advice ?? {});
  },
};
