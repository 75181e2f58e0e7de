import { existsSync } from "node:fs";
import { homedir } from "node:os";
import type { Machine } from "../clients/machine.js";

export function thisMachine(): Machine {
  return { platform: process.platform, env: process.env, home: homedir(), cwd: process.cwd(), exists: existsSync };
}
