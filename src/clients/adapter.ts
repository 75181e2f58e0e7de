import type { Advice, AgentEvent } from "../guard/agent-event.js";

/** What happened in a client, in the guard's terms. */
export interface HookEvent extends AgentEvent {
  session: string | undefined;
  /** The agent's working folder, which names the project. */
  cwd: string | undefined;
  /** A subagent's id. */
  agent?: string | undefined;
  /** The client can run a corrected call, and still asks for the user's permission as it would have. */
  canRewrite?: boolean;
}

/** One client's hook protocol. */
export interface Adapter {
  /** `input` is the JSON object from stdin, unchecked. Gives nothing for an event that is of no interest. */
  read(input: Record<string, unknown>): HookEvent | undefined | Promise<HookEvent | undefined>;
  /** The JSON to print. Never an `allow`, which would skip the user's own permission prompt. */
  write(input: Record<string, unknown>, advice: Advice): object | undefined;
}
