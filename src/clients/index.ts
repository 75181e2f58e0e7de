import { claudeCode } from "./claude-code/index.js";
import { claudeDesktop } from "./claude-desktop/index.js";
import type { Client } from "./client.js";
import { codex } from "./codex/index.js";
import { copilot } from "./copilot/index.js";
import { cursor } from "./cursor/index.js";
import { gemini } from "./gemini/index.js";
import { opencode } from "./opencode/index.js";
import { vscode } from "./vscode/index.js";

/** Every client, by the name that `--client` takes, in the order in which help and reports list them. */
export const CLIENTS = {
  "claude-desktop": claudeDesktop,
  "claude-code": claudeCode,
  codex,
  gemini,
  cursor,
  vscode,
  opencode,
  copilot: copilot as Client,
};

export type ClientName = keyof typeof CLIENTS;
export const CLIENT_NAMES = Object.keys(CLIENTS) as ClientName[];
export const HOOK_FORMATS = [...new Set(Object.values(CLIENTS).flatMap(({ hooks }) => hooks ?? []))];
export const TRANSCRIPT_FORMATS = Object.values(CLIENTS).flatMap(({ transcripts }) => transcripts ?? []);
