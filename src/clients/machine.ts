import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { posix, win32 } from "node:path";

/** All that decides where a client's files are. Tests pass one of another platform. */
export interface Machine {
  platform: NodeJS.Platform;
  env: Record<string, string | undefined>;
  home: string;
  cwd: string;
  exists(path: string): boolean;
}

/** An absolute path with the machine's own separators. Relative parts start from the working folder. */
export function resolvePath({ platform, cwd }: Machine, ...parts: string[]): string {
  return (platform === "win32" ? win32 : posix).resolve(cwd, ...parts);
}

/** Where desktop applications keep their settings. */
export function appDataFolder(machine: Machine): string {
  const { platform, env, home } = machine;
  if (platform === "darwin") return resolvePath(machine, home, "Library/Application Support");
  if (platform === "win32") return env.APPDATA || resolvePath(machine, home, "AppData/Roaming");
  return env.XDG_CONFIG_HOME || resolvePath(machine, home, ".config");
}

export function thisMachine(): Machine {
  return { platform: process.platform, env: process.env, home: homedir(), cwd: process.cwd(), exists: existsSync };
}
