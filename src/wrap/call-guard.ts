// What `wrap` and `guardTools` share. They stand around a tool themselves, so they make the events that a client's
// hooks would have sent.

import { randomUUID } from "node:crypto";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { Advice } from "../guard/agent-event.js";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import type { CallOutcome, ToolCall } from "../schemas/tool-call.js";

/** No one tells us when a conversation ends, so a call after a pause of this length starts a new session. */
const SESSION_PAUSE_MS = 30 * 60_000;

export type AskGuard = (event: HookEvent) => Promise<Advice | undefined>;

/** A call that the guard has looked at. */
export interface GuardedCall {
  /** If the call must not run: what the model gets in place of its result. */
  denial?: string | undefined;
  /** Learns from how the call ended. Gives a warning or a known fix to add to its result, or else "". */
  end(outcome: CallOutcome): Promise<string>;
}

export type CallGuard = (call: ToolCall) => Promise<GuardedCall>;

/** Neither step of a guarded call ever throws, since trouble with the memory must not break a tool. */
export function createCallGuard(ask: AskGuard, log: Log, now: () => number, namedSession?: string): CallGuard {
  let current = randomUUID();
  let lastActive = now();

  const adviceOn = async (event: Omit<HookEvent, "cwd">): Promise<Advice> => {
    lastActive = now();
    try {
      const advice = (await ask({ ...event, cwd: undefined, at: lastActive })) ?? {};
      if (advice.notice) log("info", advice.notice.replace(/^mistake-memory /, ""));
      return advice;
    } catch (error) {
      log("warn", `a call was not guarded: ${errorMessage(error)}`);
      return {};
    }
  };

  return async (call) => {
    if (now() - lastActive >= SESSION_PAUSE_MS) current = randomUUID();
    const session = namedSession ?? current;
    const { deny, context: warning } = await adviceOn({ session, call });
    return {
      denial: deny,
      async end(outcome) {
        const { context: fixes } = await adviceOn({ session, results: [{ ...call, ...outcome }] });
        return [warning, fixes].filter(Boolean).join("\n\n");
      },
    };
  };
}
