// Runs the commands in the `sh` and `console` blocks of the README, the guide and the troubleshooting page. Each must
// exit 0, and print what a `console` block shows, in which a line "…" stands for any text.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { escapeRegExp } from "../../src/text/escape-regexp.js";
import { scratch } from "../support/memory.js";
import { CLI } from "../support/places.js";
import { cli, cliJson, runProcess, startProcess } from "../support/processes.js";
import { FENCED_BLOCK, pagesIn, readPage } from "./pages.js";

const PAGES = ["README.md", ...pagesIn("docs/guide"), "docs/troubleshooting.md"];

/** The commands that cannot run in a scratch project, each with the file that runs it and some words of that file. */
const COVERED_ELSEWHERE = {
  "npm run build": ["test/package.check.ts", "a clone builds once for two callers"],
  'npm install -g "./$(npm pack --silent)"': [
    "test/package.check.ts",
    "a tarball packed on a fresh clone installs both ways",
  ],
  "npm start --silent": ["test/package.check.ts", "npm start installs, builds and serves"],
  "npm run build:mcpb": ["test/package.check.ts", "the bundle for Claude Desktop is valid"],
  "npm run demo": ["test/e2e/cli.test.ts", "the demo shows a mistake recorded"],
  "npm test": [".ci/run", "npm test"],
  "claude plugin marketplace add PATH-OR-URL-OF-THIS-REPOSITORY": [
    "tools/clients/installs.mjs",
    "claude plugin marketplace add",
  ],
  "claude plugin install mistake-memory@mistake-memory": ["tools/clients/installs.mjs", "claude plugin install"],
};

const LESSON_ID = /\bl(?=[a-z]*\d)[\da-z]{12}\b/g;

/** A page's commands in order, as `{command, output}`. Those joined by `&&` are taken one by one. */
function commandsOn(page) {
  const shown = [...readPage(page).matchAll(FENCED_BLOCK)].flatMap(([, , language, text]) => {
    if (language === "console") return text.split(/^\$ /m).slice(1);
    return language === "sh" ? text.split("\n").filter(Boolean) : [];
  });
  return shown.flatMap((entry) => {
    const [line, ...output] = entry.trimEnd().split("\n");
    const commands = line.replace(/ +# .*/, "").split(" && ");
    return commands.map((command, at) => ({ command, output: at === commands.length - 1 ? output : [] }));
  });
}

const isOurs = ({ command }) => command.startsWith("mistake-memory ");

/**
 * A home with Claude Code's folder and no client on the PATH. Its repository has the guide's rules, one lesson, and one
 * call that was denied.
 */
async function newUser() {
  const HOME = scratch();
  const [cwd, PATH] = [join(HOME, "shop"), join(HOME, "bin")];
  for (const folder of [cwd, PATH, join(HOME, ".claude")]) mkdirSync(folder);
  execFileSync("git", ["init", "-q", "-b", "main"], { cwd });
  writeFileSync(join(cwd, "AGENTS.md"), /```markdown\n([\s\S]*?)```/.exec(readPage("docs/guide/rules.md"))[1]);
  symlinkSync(process.execPath, join(PATH, "node"));
  writeFileSync(join(PATH, "mistake-memory"), `#!/bin/sh\nexec node "${CLI}" "$@"\n`, { mode: 0o755 });
  const user = { cwd, env: { HOME, PATH } };
  await cliJson(["record", "make deploy", "No rule to make target", "--embedder", "none"], user);
  const call = { hook_event_name: "PreToolUse", session_id: "s", cwd, tool_name: "Bash" };
  await cli(["hook", "claude"], {
    ...user,
    input: JSON.stringify({ ...call, tool_input: { command: "npm publish" } }),
  });
  return user;
}

/** Where a command asks, the reader says yes. */
async function runAndAgree(command, user) {
  const first = await runProcess("/bin/sh", ["-c", command], user);
  const hasAsked = first.code === 2 && first.stderr.includes("no terminal to ask in");
  return hasAsked ? runProcess("/bin/sh", ["-c", `${command} --yes`], user) : first;
}

/** Leaves a server running, on loopback and a free port whatever the page says, and gives its address. */
async function startServer(command, user) {
  const isDashboard = command.startsWith("mistake-memory ui");
  const local = `${command.replace(/--host \S+/, "--host 127.0.0.1")} --port 0${isDashboard ? " --no-open" : ""}`;
  const server = startProcess("/bin/sh", ["-c", `exec ${local}`], user);
  const [url] = await server.printed(isDashboard ? "stdout" : "stderr", /http:\/\/127\.0\.0\.1:\d+(?=\D)/);
  expect((await fetch(`${url}/healthz`)).status, command).toBe(200);
  return url;
}

function patternOf(output) {
  const lines = output.map((line) => (line === "…" ? "(?:.*\\n)*" : `${escapeRegExp(line)}\\n`));
  return new RegExp(`^${lines.join("").replace(LESSON_ID, "l\\w{12}")}$`);
}

test.for(PAGES)("the commands in %s work as shown", async (page) => {
  const user = await newUser();
  const commands = commandsOn(page).filter(isOurs);
  expect(commands).not.toEqual([]);
  // A page's ids and its server stand for the ones that its earlier commands made.
  const made = {};
  for (const shown of commands) {
    const command = shown.command
      .replace("TOKEN-ID", made.token)
      .replace(LESSON_ID, "ID")
      .replace(/\bID\b/, made.lesson)
      .replace("https://memory.example.com", made.server);
    expect(command.replace(made.server, ""), "an address that is not the test's own").not.toContain("://");
    if (/^mistake-memory (?:ui|serve)\b/.test(command)) {
      made.server = await startServer(command, user);
      continue;
    }
    const { code, stdout, stderr } = await runAndAgree(command, user);
    expect(code, `${command}\n${stdout}${stderr}`).toBe(0);
    if (shown.output.length > 0) expect(stdout, command).toMatch(patternOf(shown.output));
    made.lesson = /new lesson (\w+)/.exec(stdout)?.[1] ?? made.lesson;
    made.token ??= /^Made (\w+)/.exec(stderr)?.[1];
  }
});

test("every other command that they show is run by another check", () => {
  const others = PAGES.flatMap(commandsOn).filter((shown) => !isOurs(shown));
  expect(new Set(others.map(({ command }) => command))).toEqual(new Set(Object.keys(COVERED_ELSEWHERE)));
  for (const [file, words] of Object.values(COVERED_ELSEWHERE)) expect(readPage(file), file).toContain(words);
});
