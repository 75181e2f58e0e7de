/** A tool call as a client's hook or transcript reports it. Its texts are raw: of any length, and not yet redacted. */
export interface ToolCall {
  /** The client's id for the call, where it gives one. */
  call_id?: string | undefined;
  /** `bash` or `powershell` for any client's shell tool; otherwise the client's own name for the tool. */
  tool: string;
  /** The command for a shell, and the JSON arguments as text for any other tool. */
  action: string;
}

export interface ToolResult extends ToolCall {
  ok: boolean;
  exit_code?: number | undefined;
  /** What the tool printed, without the client's own framing. For a rejection, what the user said, if anything. */
  output: string;
  /** The user refused or corrected the call. A denial by a hook or by a permission rule is no result at all. */
  rejected?: boolean | undefined;
}

/** How a call ended. */
export type CallOutcome = Pick<ToolResult, "ok" | "exit_code" | "output" | "rejected">;
