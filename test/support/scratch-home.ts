// Runs before each test file. No test may read or change the settings, store or clients of whoever runs it.
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { afterAll, inject } from "vitest";
import { MODEL_DIR } from "./places.js";

// A worker keeps one home for all its files, since env-paths reads the path only once.
const home = join(inject("runFolder"), `home-${process.pid}`);
mkdirSync(home, { recursive: true });
// The next file finds it empty but for the cache, which spares hooks and servers their compiling.
afterAll(() => {
  for (const name of readdirSync(home))
    if (name !== ".cache") rmSync(join(home, name), { recursive: true, force: true, maxRetries: 3 });
});

process.env.npm_config_userconfig ??= join(homedir(), ".npmrc");
process.env.npm_config_cache ??= join(homedir(), ".npm");
for (const name of Object.keys(process.env)) {
  if (/^(?:MISTAKE_MEMORY_|XDG_|CLAUDE|CODEX|GEMINI|CURSOR|COPILOT|ANTHROPIC|OPENAI|HF_HUB_OFFLINE)/.test(name))
    delete process.env[name];
}
Object.assign(process.env, {
  HOME: home,
  USERPROFILE: home,
  APPDATA: join(home, "Roaming"),
  LOCALAPPDATA: join(home, "Local"),
  MISTAKE_MEMORY_MODEL_DIR: MODEL_DIR,
});
