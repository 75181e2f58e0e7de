import type { HookReply } from "../schemas/hook.js";
import type { CheckoutFacts } from "../schemas/rules.js";
import type { ToolCall, ToolResult } from "../schemas/tool-call.js";
import type { Token } from "../store/schema.js";

/** Something that happened in an agent's client. */
export interface AgentEvent extends CheckoutFacts {
  /** Calls that have ended. Any event may bring some, and one with a `call_id` may be brought again. */
  results?: ToolResult[] | undefined;
  /** A call that is about to run. */
  call?: ToolCall | undefined;
  /** The client can ask the person whether to run a call. */
  canAsk?: boolean | undefined;
  /** The client shows a model nothing before a call, so a warning is held until the call has run. */
  warnsLate?: boolean | undefined;
  /** Nothing is said after a call that works, so what would come with its result is said before it. */
  quietAfterSuccess?: boolean | undefined;
  /** The client cannot pass text on from this event, so nothing is shown, or marked as shown. */
  mute?: boolean | undefined;
  prompt?: string | undefined;
  /** A context begins: that of a session or a subagent or, with `compacted`, what is left after a compaction. */
  start?: boolean | undefined;
  compacted?: boolean | undefined;
  /** The agent is about to end its turn. A denial then sends it back to work. */
  finish?: boolean | undefined;
  /** With `finish`: the client says that a hook has sent the agent back in this turn already. */
  continued?: boolean | undefined;
  /** On a server, the token that the hook came with. */
  token?: Pick<Token, "id" | "role"> | undefined;
  /** When it happened, in milliseconds since 1970. Default: now. */
  at?: number | undefined;
}

/** What the guard has to say. */
export type Advice = HookReply;
