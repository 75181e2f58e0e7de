// No test may read or change the settings, store or clients of whoever runs it.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { MODEL_DIR } from "./places.js";

const home = realpathSync(mkdtempSync(join(tmpdir(), "mistake-memory-")));
afterAll(() => rmSync(home, { recursive: true, force: true }));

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
