/** The events that each adapter reads, and so those that `init` registers. No matcher means every tool. */
export const HOOK_EVENTS: Record<
  "claude" | "codex" | "gemini" | "cursor",
  readonly { event: string; matcher?: string }[]
> = {
  claude: [
    { event: "SessionStart" },
    { event: "SubagentStart" },
    { event: "UserPromptSubmit" },
    { event: "PreToolUse" },
    { event: "PostToolUse" },
    { event: "PostToolUseFailure" },
    { event: "PostToolBatch" },
  ],
  codex: [
    { event: "SessionStart" },
    { event: "SubagentStart" },
    { event: "UserPromptSubmit" },
    { event: "PreToolUse" },
    { event: "PostToolUse" },
    { event: "Stop" },
  ],
  gemini: [{ event: "SessionStart" }, { event: "BeforeAgent" }, { event: "BeforeTool" }, { event: "AfterTool" }],
  cursor: [
    { event: "sessionStart" },
    { event: "preToolUse" },
    { event: "postToolUse" },
    { event: "postToolUseFailure" },
  ],
};
