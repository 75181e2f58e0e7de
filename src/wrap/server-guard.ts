import { adviseOn } from "../hooks/answer.js";
import { startNotingHookedCalls, wasHooked } from "../hooks/hooked-calls.js";
import { createRunningHost } from "../hooks/running-host.js";
import { loadHookSettings } from "../hooks/settings.js";
import type { MemoryOptions } from "../memory/memory.js";
import { openHandle } from "../memory/open.js";
import { renderToolNote } from "../render/tool-note.js";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { within } from "../runtime/within.js";
import { loadSettings } from "../settings/load.js";
import { flagForSetting } from "../settings/raw-settings.js";
import { isSwitchedOff } from "../settings/switched-off.js";
import { type AskGuard, createCallGuard } from "./call-guard.js";
import type { ServerGuard } from "./mcp-traffic.js";

/** How long a store that does not answer may hold up a call, and a list of tools. */
const TIMEOUT_MS = { call: 8000, notes: 2000 };

export interface WrapOptions {
  /** The settings that were given as flags. */
  settings: MemoryOptions;
  /** The server's name, in place of the one that it gives itself. */
  name: string | undefined;
  /** The name of a server that gives none. */
  fallbackName: string;
}

/** Guards one server's tools, by the same code as answers a client's hooks. */
export function createServerGuard(options: WrapOptions, log: Log): ServerGuard & { close(): Promise<void> } {
  // No reply says that something was stored, and waiting for the disk would double the time that a call is held up.
  const given = { durability: "relaxed", ...options.settings };
  const flags = Object.entries(given).map(([setting, value]) => `${flagForSetting(setting)}=${value}`);
  const warn = (error: unknown): undefined => void log("warn", `the memory was not used: ${errorMessage(error)}`);
  const host = createRunningHost(warn);
  const ask: AskGuard = (event) => within(TIMEOUT_MS.call, adviseOn({ ...event, isFromWrap: true }, flags, host));
  const guardCall = createCallGuard(ask, log, Date.now);
  startNotingHookedCalls();

  // This is how Claude Code and Codex name a server's tool, so one rule or lesson serves both ways in.
  const fullName = (server: string | undefined, tool: string): string =>
    `mcp__${(options.name || server || options.fallbackName).replace(/[^\w-]/g, "_").replace(/_+/g, "_")}__${tool}`;

  async function loadNotes(server: string | undefined, tools: string[]): Promise<Map<string, string>> {
    const { tool_notes, guard_mode, project } = loadSettings({ ...options.settings });
    if (tool_notes === "off" || guard_mode === "off" || isSwitchedOff(process.cwd(), project)) return new Map();
    await host.flush();
    const { call, memory } = await openHandle({ ...options.settings, embedder: "none", log_level: "silent" });
    const { mistakes } = await call("toolMistakes", { prefix: fullName(server, "") }).finally(memory.close);
    const noteOn = (tool: string): string =>
      renderToolNote(mistakes.filter((mistake) => mistake.tool === fullName(server, tool)));
    return new Map(tools.map((tool) => [tool, noteOn(tool)]));
  }

  return {
    async begin(server, tool, args) {
      const call = { tool: fullName(server, tool), action: JSON.stringify(args) };
      const isHooked = await loadHookSettings(flags).then(
        ({ store }) => wasHooked(store, { ...call, tool }),
        () => false,
      );
      return isHooked ? undefined : guardCall(call);
    },
    notes: async (server, tools) => (await within(TIMEOUT_MS.notes, loadNotes(server, tools)).catch(warn)) ?? new Map(),
    close: host.close,
  };
}
