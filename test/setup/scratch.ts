import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { CLI, ROOT } from "../support/places.js";
import { runProcess } from "../support/processes.js";

const DESKTOP_DATA = process.platform === "darwin" ? "Library/Application Support" : ".config";
export const DESKTOP = `${DESKTOP_DATA}/Claude/claude_desktop_config.json`;
export const VSCODE = `${DESKTOP_DATA}/Code/User/mcp.json`;
export const EVERY_CLIENT = ["--client", "claude-desktop,claude-code,codex,gemini,cursor,vscode,opencode,copilot"];

/** A home of its own with some files in it, an empty project, and no client on the PATH. */
export function scratch(files = {}, variables = {}) {
  const home = mkdtempSync(join(process.env.HOME, "a home "));
  const path = (file) => join(home, file);
  const write = (file, text) => {
    mkdirSync(dirname(path(file)), { recursive: true });
    writeFileSync(path(file), text);
  };
  mkdirSync(path("project"));
  for (const [file, text] of Object.entries(files)) write(file, text);

  const env = { HOME: home, PATH: path("bin"), MISTAKE_MEMORY_MODEL_DIR: "", ...variables };
  const read = (file) => readFileSync(path(file), "utf8");
  const entries = () =>
    readdirSync(home, { recursive: true, withFileTypes: true }).map((entry) => {
      const file = relative(home, join(entry.parentPath ?? entry.path, entry.name));
      return [file, entry.isDirectory() ? "a folder" : existsSync(path(file)) && readFileSync(path(file), "latin1")];
    });
  return {
    home,
    launcher: path(
      `${process.platform === "darwin" ? DESKTOP_DATA : ".local/share"}/mistake-memory-launcher/launch.sh`,
    ),
    env,
    path,
    read,
    write,
    json: (file) => JSON.parse(read(file)),
    cli: (args, cli = CLI) => runProcess(process.execPath, [cli, ...args], { env, cwd: path("project") }),
    everything: () => Object.fromEntries(entries()),
    /** All but our own data folder, where the backups stay. */
    configs: () =>
      Object.fromEntries(
        entries().filter(
          ([file]) => !/^\.local|^Library(?:\/Application Support)?$|Support\/mistake-memory/.test(file),
        ),
      ),
  };
}

/** Puts a copy of the built package in a folder, and gives the path of its command. */
export function install(folder) {
  cpSync(join(ROOT, "dist"), join(folder, "dist"), { recursive: true });
  cpSync(join(ROOT, "package.json"), join(folder, "package.json"));
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return join(folder, "dist/cli.js");
}
