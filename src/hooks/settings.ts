import type { GuardSettings } from "../guard/model/snapshot.js";
import { GUARD_DEFAULTS, readRawSettings } from "../settings/raw-settings.js";
import type { Settings } from "../settings/schema.js";
import { configureRedaction } from "../text/redact.js";

/** By setting, the values that the schema would take unchanged. If all are such, it need not be loaded. */
const SIMPLE_VALUES: Record<string, RegExp> = {
  store: /./,
  model: /./,
  model_dir: /./,
  token: /./,
  token_file: /./,
  project: /^[\w./-]{1,200}$/,
  tenant: /^[\w./-]{1,200}$/,
  durability: /^(?:full|relaxed)$/,
  guard_mode: /^(?:block|warn|off|repair)$/,
  file_rules: /^(?:on|off)$/,
};

export interface HookSettings
  extends GuardSettings,
    Pick<Settings, "store" | "tenant" | "project" | "token" | "token_file"> {
  durability?: Settings["durability"];
  /** Loads every setting, through the schema. */
  all(): Promise<Settings>;
}

/** A running server asks for the settings at each event, and they seldom change. */
let lastLoaded: { key: string; settings: Settings } | undefined;

/** The settings from `--name value` flags and the usual places. Avoids the schema, which is slow to load. */
export async function loadHookSettings(flags: string[]): Promise<HookSettings> {
  const words = flags.flatMap((word) => /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? [word]);
  // A switch, such as --embedder-multilingual, has no value.
  const valueAfter = (at: number): string | true => (words[at + 1]?.startsWith("--") ? true : (words[at + 1] ?? true));
  const given = Object.fromEntries(
    words.flatMap((word, at) => (word.startsWith("--") && word !== "--json" ? [[word.slice(2), valueAfter(at)]] : [])),
  );
  const { values } = readRawSettings(given, () => true);
  const all = async (): Promise<Settings> => {
    const key = JSON.stringify(values);
    if (lastLoaded?.key !== key) {
      const { loadSettings } = await import("../settings/load.js");
      lastLoaded = { key, settings: loadSettings({ log_level: "silent", ...given }) };
      configureRedaction(lastLoaded.settings);
    }
    return lastLoaded.settings;
  };
  const areSimple = Object.entries(values).every(
    ([setting, value]) => typeof value === "string" && SIMPLE_VALUES[setting]?.test(value),
  );
  return { ...(areSimple ? { ...GUARD_DEFAULTS, ...(values as { store: string }) } : await all()), all };
}
