// Runs the hook lines that `init` writes on Windows in the real PowerShell, each inside the wrapper of every client that
// loads it. The system is this one, and so is the form of the paths.
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { CLIENT_NAMES, CLIENTS } from "../../src/clients/index.js";
import { planEdit } from "../../src/setup/configure.js";
import { inspectConfig } from "../../src/setup/inspect.js";
import { commandLine, shellOn, splitCommandLine } from "../../src/setup/shell.js";
import { installPowerShell } from "../../tools/powershell.mjs";
import { PAYLOADS } from "../hooks/clients/payloads.js";
import { CLI, ROOT } from "../support/places.js";
import { runProcess } from "../support/processes.js";
import { scratch } from "./scratch.js";

const RULE = "Never run `make déploy`.";
const QUIET = ["-NoProfile", "-NonInteractive"];
const BYPASS = ["-ExecutionPolicy", "Bypass"];
const NO_NETWORK = { POWERSHELL_TELEMETRY_OPTOUT: "1", POWERSHELL_UPDATECHECK: "Off" };
let pwsh = "";

/**
 * How each client starts a line. Claude Code's was recorded from 2.1.353, Gemini CLI's and VS Code's are from their
 * source, and Cursor's is as its users report it. Codex and Copilot CLI are given the plain form.
 */
const WRAPPERS = {
  "claude-code": (line) => [
    pwsh,
    ...QUIET,
    ...BYPASS,
    "-Command",
    `${line.replace(/\$\{(CLAUDE_\w+)\}/g, "$${env:$1}")}\n; if (-not $?) { if ($LASTEXITCODE -eq 2) { exit 2 } }`,
  ],
  "claude-code with Git Bash": (line) => ["/bin/bash", "-c", line],
  codex: (line) => [pwsh, "-NoProfile", "-Command", line],
  copilot: (line) => [pwsh, "-NoProfile", "-NoLogo", "-Command", line],
  gemini: (line) => [pwsh, ...QUIET, "-Command", `${line}; if ($LASTEXITCODE -ne 0) { exit $LASTEXITCODE }`],
  vscode: (line) => [pwsh, ...BYPASS, "-NoProfile", "-NoLogo", "-Command", line],
  cursor: (line, payloadFile) => [
    pwsh,
    ...QUIET,
    ...BYPASS,
    "-Command",
    `$OutputEncoding = [System.Text.Encoding]::UTF8; Get-Content -LiteralPath '${payloadFile}' -Raw | & { $input | ${line} }`,
  ],
};

/** Whose config it is, and who runs it. */
const ROUTES = [
  ...CLIENT_NAMES.filter((name) => CLIENTS[name].hooks && !CLIENTS[name].hooks.plugin).map((name) => [name, name]),
  ...["claude-code with Git Bash", "copilot", "vscode", "cursor"].map((runner) => ["claude-code", runner]),
];

function payloadOf(runner, project) {
  const { place, before } = PAYLOADS[runner] ?? PAYLOADS.claude;
  return { ...place("s", project), ...before("1", "make déploy") };
}

/** A project with a rule, and an install whose paths need every kind of quoting. */
function machine() {
  const home = scratch({ "project/.git/HEAD": "", "project/AGENTS.md": RULE });
  const link = (target, path) => {
    mkdirSync(dirname(home.path(path)), { recursive: true });
    symlinkSync(target, home.path(path));
    return home.path(path);
  };
  const launch = {
    node: link(process.execPath, "Program Files (x86)/node"),
    cli: join(link(dirname(CLI), "O'Neil’s $HOME & `more`/dist"), "cli.js"),
    flags: ["--store", home.path("my é.db"), "--embedder", "none"],
    launcher: undefined,
  };
  function run(runner, line, env = {}, payload = payloadOf(runner, home.path("project"))) {
    const input = JSON.stringify(payload);
    home.write("payload.json", input);
    const [program, ...args] = WRAPPERS[runner](line, home.path("payload.json"));
    const options = { env: { ...NO_NETWORK, PATH: home.path("bin"), ...env }, cwd: home.home };
    return runProcess(program, args, { ...options, input: runner === "cursor" ? "" : input });
  }
  return { ...home, link, launch, run };
}

const configOnWindows = (name, file) => {
  const { hooks } = CLIENTS[name];
  return { file, hooks, shell: shellOn("win32", hooks) };
};

/** The one line that every event of a client's config gets. */
function lineFor(name, launch) {
  const { after } = planEdit(
    { direction: "init", launch },
    configOnWindows(name, join(process.env.HOME, "none.json")),
    false,
  );
  const hooks = Object.values(JSON.parse(after).hooks).flatMap(([entry]) => entry.hooks ?? entry);
  const lines = new Set(hooks.map(({ command }) => command));
  expect(lines.size).toBe(1);
  return [...lines][0];
}

/** The reason for the denial, from where that client reads it. */
function denialIn(runner, stdout) {
  const reply = JSON.parse(runner === "copilot" ? stdout.trim().split("\n").at(-1) : stdout);
  if (runner === "cursor") return reply.permission === "deny" && reply.agent_message;
  if (runner === "gemini") return reply.decision === "deny" && reply.reason;
  const decision = runner === "copilot" ? reply : reply.hookSpecificOutput;
  return decision.permissionDecision === "deny" && decision.permissionDecisionReason;
}

describe("in PowerShell", () => {
  beforeAll(() => {
    try {
      pwsh = installPowerShell();
    } catch (error) {
      if (process.env.CI) throw error;
      console.error(`The PowerShell tests were SKIPPED: ${error.message}`);
    }
  }, 600_000);
  const withPowerShell =
    (body) =>
    (row, { skip }) =>
      pwsh ? body(row) : skip();

  test.for(ROUTES)(
    "the line for %s, run by %s, denies a forbidden call",
    withPowerShell(async ([name, runner]) => {
      const { launch, run, path } = machine();
      const line = lineFor(name, launch);
      // Windows PowerShell 5.1, which is not here to try, has neither operator.
      expect(line).not.toMatch(/\|\||&&/);
      const { code, stdout, stderr } = await run(runner, line);
      expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
      expect(denialIn(runner, stdout)).toContain(RULE);
      expect(existsSync(path("my é.db"))).toBe(true);
    }),
  );

  test.for([
    ["claude-code", "copilot"],
    ["claude-code", "cursor"],
    ["gemini", "gemini"],
    ["cursor", "cursor"],
  ])(
    "with no Node, the line for %s, run by %s, succeeds and decides nothing",
    withPowerShell(async ([name, runner]) => {
      const { launch, run, path } = machine();
      const line = lineFor(name, { ...launch, node: path("no such/node") });
      expect(await run(runner, line)).toMatchObject({ code: 0, stdout: "" });
    }),
  );

  test.for(["gemini", "cursor"])(
    "with its Node gone, the line for %s takes the one on the PATH",
    withPowerShell(async (name) => {
      const { launch, run, path, link } = machine();
      link(process.execPath, "bin/node");
      const { stdout } = await run(name, lineFor(name, { ...launch, node: path("no such/node") }));
      expect(denialIn(name, stdout)).toContain(RULE);
    }),
  );

  test.for(["claude-code", "claude-code with Git Bash"])(
    "the plugin's line, run by %s, briefs a session, and succeeds with no Node",
    withPowerShell(async (runner) => {
      const { run, path, link, cli, env } = machine();
      const { hooks } = JSON.parse(readFileSync(join(ROOT, ".claude-plugin/plugin.json"), "utf8"));
      const line = hooks.SessionStart[0].hooks[0].command;
      expect(line).not.toMatch(/\|\||&&/);
      const root = { HOME: env.HOME, CLAUDE_PLUGIN_ROOT: link(ROOT, "the plugin's root") };
      const start = { ...PAYLOADS.claude.place("s", path("project")), ...PAYLOADS.claude.start };
      expect(await run(runner, line, root, start)).toMatchObject({ code: 0, stdout: "" });

      link(process.execPath, "bin/node");
      await cli([
        "record",
        "made a tag",
        "Only CI makes tags.",
        "--when",
        '{"command":"git tag"}',
        "--embedder",
        "none",
      ]);
      const { stdout } = await run(runner, line, root, start);
      expect(JSON.parse(stdout).hookSpecificOutput.additionalContext).toContain("Only CI makes tags.");
    }),
  );

  test.for(["claude-code", "claude-code with Git Bash"])(
    "a line for both shells, run by %s, passes each word on as it is",
    withPowerShell(async (runner) => {
      const { launch, run, write, path } = machine();
      write("echo.js", "console.log(JSON.stringify(process.argv.slice(2)))");
      const words = ["C:/a b/c;d.db", "//host/a b", "0.5", "-1", "1,2", "@a", "#b", "é's $x", "1'2", "a“b”", "/", "~"];
      const line = commandLine([launch.node, path("echo.js"), ...words], "bash-or-powershell");
      expect(JSON.parse((await run(runner, line)).stdout)).toEqual(words);
      expect(splitCommandLine(line, "bash-or-powershell").slice(2)).toEqual(words);
    }),
  );
});

const [NODE, SCRIPT] = ["'C:/Program Files/node.exe'", "'C:/Jo Do/mm/cli.js'"];
const INSTALL = { node: "C:\\Program Files\\node.exe", cli: "C:\\Jo Do\\mm\\cli.js", flags: [], launcher: undefined };

test.for([
  ["claude-code", `${NODE} SCRIPT hook claude`],
  ["claude-code", `${NODE} SCRIPT hook claude || node SCRIPT hook claude || true`],
  ["cursor", `& ${NODE} SCRIPT hook cursor`],
  ["cursor", `try { & ${NODE} SCRIPT hook cursor } catch { try { node SCRIPT hook cursor } catch {} }; exit 0`],
])("with no receipt, an earlier line for %s is reported, replaced in place and removed: %s", ([name, template]) => {
  const { path, write } = scratch();
  const config = configOnWindows(name, path("hooks.json"));
  const { grouped, events } = config.hooks;
  const entry = (command) => (grouped ? { hooks: [{ command }] } : { command });
  const theirs = entry(template.replaceAll("SCRIPT", "C:/another-tool/cli.js"));
  const writeWith = (script) =>
    write(
      "hooks.json",
      JSON.stringify({ hooks: { [events[0]]: [entry(template.replaceAll("SCRIPT", script)), theirs] } }),
    );
  const entriesAfter = (direction) =>
    JSON.parse(planEdit({ direction, launch: INSTALL }, config, false).after).hooks[events[0]];

  writeWith("C:/npm/mistake-memory/dist/cli.js");
  expect(inspectConfig(config)).toMatchObject({ events: [events[0]], hasOldHooks: true });
  writeWith(SCRIPT);
  expect(entriesAfter("uninstall")).toEqual([theirs]);
  const [ours, ...rest] = entriesAfter("init");
  expect([(ours.hooks?.[0] ?? ours).command, rest]).toEqual([lineFor(name, INSTALL), [theirs]]);

  write("hooks.json", planEdit({ direction: "init", launch: INSTALL }, config, false).after);
  expect(planEdit({ direction: "init", launch: INSTALL }, config, false).changes).toEqual([]);
  expect(entriesAfter("uninstall")).toEqual([theirs]);
});

test.for(["claude-code", "cursor", "gemini"])("doctor finds the paths in the Windows line for %s", (name) => {
  const { path, write } = scratch();
  const config = configOnWindows(name, path("hooks.json"));
  const gone = { ...INSTALL, node: path("it's gone/node"), cli: path("mistake-memory/dist/cli.js") };
  write("hooks.json", planEdit({ direction: "init", launch: gone }, config, false).after);
  expect(inspectConfig(config)).toMatchObject({ hasOldHooks: false, missingPaths: [gone.node, gone.cli] });
});
