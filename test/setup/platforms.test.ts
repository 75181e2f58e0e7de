import { expect, test } from "vitest";
import { configFilesOf, isInstalled } from "../../src/setup/config-files.js";
import { commandLine } from "../../src/setup/shell.js";

const machine = (platform, env = {}, present = []) => {
  const home = platform === "win32" ? "C:\\Users\\Jo" : "/home/jo";
  return { platform, env, home, cwd: home, exists: (path) => present.includes(path) };
};
const PACKAGED = "C:\\Users\\Jo\\AppData\\Local\\Packages\\Claude_pzs8sxrjxfjjc\\LocalCache\\Roaming\\Claude";
const COPILOT_HOOKS = "/home/jo/.copilot/hooks/mistake-memory.json";
const OPENCODE = "/home/jo/.config/opencode";

test.for([
  ["claude-desktop", machine("darwin"), "/home/jo/Library/Application Support/Claude/claude_desktop_config.json"],
  ["claude-desktop", machine("linux", { XDG_CONFIG_HOME: "/x" }), "/x/Claude/claude_desktop_config.json"],
  ["claude-desktop", machine("win32", { APPDATA: "D:\\R" }), "D:\\R\\Claude\\claude_desktop_config.json"],
  ["claude-desktop", machine("win32", {}, [PACKAGED]), `${PACKAGED}\\claude_desktop_config.json`],
  ["claude-code", machine("win32"), "C:\\Users\\Jo\\.claude.json", "C:\\Users\\Jo\\.claude\\settings.json"],
  ["claude-code", machine("linux", { CLAUDE_CONFIG_DIR: "/c" }), "/c/.claude.json", "/c/settings.json"],
  ["codex", machine("darwin", { CODEX_HOME: "/c" }), "/c/config.toml", "/c/hooks.json"],
  ["codex", machine("linux", { CODEX_HOME: "" }), "/home/jo/.codex/config.toml", "/home/jo/.codex/hooks.json"],
  ["gemini", machine("linux", { GEMINI_CLI_HOME: "/g" }), "/g/.gemini/settings.json"],
  ["cursor", machine("win32"), "C:\\Users\\Jo\\.cursor\\mcp.json", "C:\\Users\\Jo\\.cursor\\hooks.json"],
  [
    "vscode",
    machine("darwin", { XDG_CONFIG_HOME: "/x" }),
    "/home/jo/Library/Application Support/Code/User/mcp.json",
    COPILOT_HOOKS,
  ],
  [
    "vscode",
    machine("win32"),
    "C:\\Users\\Jo\\AppData\\Roaming\\Code\\User\\mcp.json",
    "C:\\Users\\Jo\\.copilot\\hooks\\mistake-memory.json",
  ],
  [
    "vscode",
    machine("linux", { VSCODE_PORTABLE: "/p", COPILOT_HOME: "/c" }),
    "/p/user-data/User/mcp.json",
    COPILOT_HOOKS,
  ],
  ["opencode", machine("darwin"), `${OPENCODE}/opencode.json`, `${OPENCODE}/plugins/mistake-memory.js`],
  [
    "opencode",
    machine("linux", { XDG_CONFIG_HOME: "/x" }, ["/x/opencode/opencode.jsonc"]),
    "/x/opencode/opencode.jsonc",
    "/x/opencode/plugins/mistake-memory.js",
  ],
  ["copilot", machine("linux", { COPILOT_HOME: "/c" }), "/c/mcp-config.json", "/c/hooks/mistake-memory.json"],
  [
    "copilot",
    machine("win32"),
    "C:\\Users\\Jo\\.copilot\\mcp-config.json",
    "C:\\Users\\Jo\\.copilot\\hooks\\mistake-memory.json",
  ],
])("%s keeps its user config where its platform and variables say (%#)", ([client, on, ...files]) => {
  expect(configFilesOf(client, "user", on).map(({ file }) => file)).toEqual(files);
});

test("on Windows a program is found by its file extension", () => {
  const windows = machine("win32", { PATH: "C:\\bin;C:\\npm" }, ["C:\\npm\\codex.cmd"]);
  expect([isInstalled("codex", windows), isInstalled("gemini", windows)]).toEqual([true, false]);
});

test.for([
  ["powershell", "C:\\Program Files\\node.exe", "& 'C:/Program Files/node.exe' 'C:/O''Neil $x/cli.js' hook --n '0.5'"],
  ["powershell", "C:\\node\\node.exe", "C:/node/node.exe 'C:/O''Neil $x/cli.js' hook --n '0.5'"],
  [
    "bash-or-powershell",
    "C:\\Program Files\\node.exe",
    `C:/'Program Files/node.exe' C:/O"'"'Neil $x/cli.js' hook --n '0.5'`,
  ],
])("a Windows command is quoted for %s (%s)", ([shell, node, line]) => {
  expect(commandLine([node, "C:\\O'Neil $x\\cli.js", "hook", "--n", "0.5"], shell)).toBe(line);
});
