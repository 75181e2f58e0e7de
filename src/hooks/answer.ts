import type { Adapter } from "../clients/adapter.js";
import { respond } from "./flow.js";
import { hookSettings } from "./settings.js";

const ADAPTERS: Record<string, () => Promise<{ adapter: Adapter }>> = {
  claude: () => import("../clients/claude/hooks.js"),
  codex: () => import("../clients/codex/hooks.js"),
  gemini: () => import("../clients/gemini/hooks.js"),
  cursor: () => import("../clients/cursor/hooks.js"),
};

/** The JSON to print for one hook event, if any. `words` are the client's name and the flags. */
export async function answerHook(
  [client = "", ...flags]: string[],
  input: Record<string, unknown> | undefined,
): Promise<object | undefined> {
  const load = Object.hasOwn(ADAPTERS, client) ? ADAPTERS[client] : undefined;
  if (!load) throw new Error(`name the client: ${Object.keys(ADAPTERS).join(", ")}`);
  const { adapter } = await load();
  const event = input && (await adapter.read(input));
  const advice = event && (await respond(event, await hookSettings(flags)));
  return advice && adapter.write(input, advice);
}
