import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { posix, win32 } from "node:path";

/** All that decides where a client's files are. */
export interface Machine {
  platform: NodeJS.Platform;
  env: Record<string, string | undefined>;
  home: string;
  cwd: string;
  exists(path: string): boolean;
}

export function thisMachine(): Machine {
  return { platform: process.platform, env: process.env, home: homedir(), cwd: process.cwd(), exists: existsSync };
}

/** An absolute path in the machine's own spelling. Relative parts start from the working folder. */
export function pathOn({ platform, cwd }: Machine, ...parts: string[]): string {
  return (platform === "win32" ? win32 : posix).resolve(cwd, ...parts);
}

/** Where desktop applications keep their settings. */
export function applicationData(machine: Machine): string {
  const { platform, env, home } = machine;
  if (platform === "darwin") return pathOn(machine, home, "Library/Application Support");
  if (platform === "win32") return env.APPDATA || pathOn(machine, home, "AppData/Roaming");
  return env.XDG_CONFIG_HOME || pathOn(machine, home, ".config");
}

export function isOnPath(machine: Machine, program: string): boolean {
  const windows = machine.platform === "win32";
  const folders = (machine.env.PATH ?? "").split(windows ? ";" : ":").filter(Boolean);
  const endings = windows ? [".exe", ".cmd"] : [""];
  return folders.some((folder) => endings.some((ending) => machine.exists(pathOn(machine, folder, program + ending))));
}
