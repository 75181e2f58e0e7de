import { MemoryError } from "../runtime/errors.js";
import { parseArguments } from "../schemas/parse.js";
import { presetFor } from "./model-presets.js";
import { flagForSetting, type RawSettings, readRawSettings } from "./raw-settings.js";
import { Settings } from "./schema.js";

/** What was given (flags or library options), then the environment, then config.json, then the defaults. */
export function loadSettings(given: RawSettings = {}): Settings {
  const { values, origins } = readRawSettings(given, (name) => name in Settings.shape);
  const label = (setting: string): string =>
    `the setting "${setting}" (${origins.get(setting) ?? flagForSetting(setting)})`;
  const isLocal = (values.embedder ?? "local") === "local";
  const defaults = isLocal && typeof values.model === "string" ? presetFor(values.model)?.defaults : {};
  const settings = parseArguments(Settings, { ...defaults, ...values }, { code: "invalid_setting", label }) as Settings;
  const policies = ["default", "strict", ...Object.keys(settings.prune_policies ?? {})];
  if (settings.prune_daily && !policies.includes(settings.prune_daily)) {
    throw new MemoryError("invalid_setting", `${label("prune_daily")} must name a policy: ${policies.join(", ")}.`);
  }
  return settings;
}
