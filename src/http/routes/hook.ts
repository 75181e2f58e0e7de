import type { HookEvent } from "../../hooks/adapter.js";
import { advise } from "../../hooks/advise.js";
import { betweenCalls } from "../../hooks/between-calls.js";
import { projectToWrite } from "../../lessons/context.js";
import { HookRequest } from "../../schemas/hook.js";
import { parse } from "../../schemas/parse.js";
import { may } from "../caller.js";
import { type Routes, readJson, sendJson } from "../reply.js";

/** The hooks' flow, for a hook on another machine. With a read token it warns, and learns nothing. */
export const hookRoutes: Routes = {
  "POST /api/hook": async (request, response, _url, caller) => {
    const { context, settings } = caller;
    const { project, session, results, warns_late, ...given } = parse(HookRequest, await readJson(request));
    const {
      guard_mode = settings.guard_mode,
      guard_warn = settings.guard_warn,
      guard_block = settings.guard_block,
    } = given;
    const where = { project: projectToWrite(context, project), session };
    const event: HookEvent = {
      ...{ ...given, session, cwd: undefined, warnsLate: warns_late },
      results: may(caller, "write") ? results : [],
    };
    const between = (): Promise<string[]> => betweenCalls(caller, where, event);
    const advice = await advise(context.store, { guard_mode, guard_warn, guard_block }, where, event, between);
    sendJson(response, 200, advice ?? {});
  },
};
