/** Built-in tools that Claude Code, OpenCode and Copilot CLI call by different names, in lower case. */
const SAME_TOOLS = [
  ["write", "create"],
  ["read", "view"],
  ["grep", "rg"],
  ["webfetch", "web_fetch"],
  ["websearch", "web_search"],
  ["agent", "task"],
];

/** A tool's name in lower case, and what other clients call that tool. */
export function spellingsOfTool(name: string): string[] {
  const lower = name.toLowerCase();
  const [, server, tool] = /^mcp__([\w-]+?)__(.+)/.exec(lower) ?? [];
  // OpenCode joins a server's name and its tool's with `_`, and Copilot CLI with `-`.
  if (server) return [lower, `${server}_${tool}`, `${server}-${tool}`];
  return SAME_TOOLS.find((names) => names.includes(lower)) ?? [lower];
}

/** A tool's name without that of its MCP server: `refund` for `mcp__shop__refund`. */
export const withoutServer = (tool: string): string => tool.replace(/^mcp__.*?__/, "");
