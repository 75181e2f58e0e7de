import { Command } from "commander";
import { thisMachine } from "../../clients/machine.js";
import { hook } from "./hook.js";
import { serve } from "./serve.js";

/**
 * The server and the hook of the Claude Code plugin. Where `init` has set the client up too, its entries do the work,
 * since they carry the user's settings, and the plugin's do nothing.
 */
export const plugin = new Command("plugin").argument("<serve|hook>").action(async (job: string) => {
  const isIdle = await hasHooksFromInit();
  if (job === "hook") return void (isIdle || (await hook.parseAsync(["claude"], { from: "user" })));
  if (isIdle) return (await import("../../mcp/idle-server.js")).serveNothing();
  await serve.parseAsync([], { from: "user" });
});

async function hasHooksFromInit(): Promise<boolean> {
  const { CONFIG_SCOPES, configFilesOf } = await import("../../setup/config-files.js");
  const { inspectConfig } = await import("../../setup/inspect.js");
  const machine = { ...thisMachine(), cwd: process.env.CLAUDE_PROJECT_DIR || process.cwd() };
  return CONFIG_SCOPES.flatMap((scope) => configFilesOf("claude-code", scope, machine)).some(
    (config) => config.hooks && inspectConfig(config).events.length > 0,
  );
}
