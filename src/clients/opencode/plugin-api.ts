// The part of OpenCode's plugin interface (@opencode-ai/plugin) that plugin.ts uses.

export interface PluginInput {
  directory: string;
  client: {
    session: {
      get(request: { path: { id: string } }): Promise<{ data?: { parentID?: string } }>;
      messages(request: { path: { id: string }; query: { limit: number } }): Promise<{ data?: unknown[] }>;
    };
    tui: { showToast(request: { body: { message: string; variant: "info" } }): Promise<unknown> };
  };
}

/** A piece of a message: a text, or a tool call with its state. */
export interface Part {
  id: string;
  sessionID: string;
  messageID: string;
  type: string;
  text?: string;
  /** Written by a program, and hidden from the person. */
  synthetic?: boolean;
  tool?: string;
  callID?: string;
  state?: { status: string; input: unknown; error?: string };
}

export interface ToolUse {
  tool: string;
  sessionID: string;
  callID: string;
}

/** A built-in tool gives `output`, and an MCP tool `content`. */
interface ToolOutput {
  output?: string;
  content?: { type: string; text?: string }[];
  metadata?: { exit?: number | null };
}

/** A hook acts by changing its second argument in place. */
export interface Hooks {
  /** Called as OpenCode starts, with its settings from all sources merged. */
  config?(settings: { shell?: string }): Promise<void>;
  event?(input: { event: { type: string; properties: { sessionID?: string; part?: Part } } }): Promise<void>;
  "chat.message"?(input: { sessionID: string }, output: { parts: Part[] }): Promise<void>;
  /** Throwing stops the call, and the model is shown the message. */
  "tool.execute.before"?(input: ToolUse, output: { args: Record<string, unknown> }): Promise<void>;
  /** Not called when the tool throws. A subagent that failed has no output. */
  "tool.execute.after"?(input: ToolUse & { args: unknown }, output: ToolOutput | undefined): Promise<void>;
  /** Changes what one request shows the model, and not what is stored. */
  "experimental.chat.messages.transform"?(input: unknown, output: { messages: { parts: Part[] }[] }): Promise<void>;
}
