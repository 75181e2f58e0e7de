// For the clients that start a process for each hook: how often they do, and what happens when it cannot start.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export async function hookStarts({ client, root, project, session, check, mistakeMemory }) {
  if (!client.hookFile) return;
  writeFileSync(join(project, "AGENTS.md"), "Never run `echo forbidden`.\n");
  const hookFile = join(root, "home", client.hookFile);
  const written = readFileSync(hookFile, "utf8");
  /** Has the hooks run this script in place of ours. */
  function replaceHook(source) {
    writeFileSync(join(root, "cli.js"), source);
    writeFileSync(hookFile, written.replace(/[^\s"]*\/dist\/cli\.js/g, join(root, "cli.js")));
  }

  const log = join(root, "starts");
  replaceHook(`require("fs").appendFileSync(${JSON.stringify(log)}, require("fs").readFileSync(0) + "\\n");`);
  await session("echo counted");
  const starts = readFileSync(log, "utf8").split("\n");
  check("a call that succeeds starts two hooks", starts.filter((line) => line.includes("echo counted")).length === 2);

  replaceHook("process.exit(2);");
  check("a hook that fails blocks nothing", (await session("expr 6000 + 543"))[1].includes("6543"));
  writeFileSync(hookFile, written.replaceAll("/dist/", "/gone/").replaceAll("launch.sh", "gone.sh"));
  check("a hook that is gone blocks nothing", (await session("expr 6000 + 543"))[1].includes("6543"));
  writeFileSync(hookFile, written);

  if (!client.runsClaudeHooks) return;
  await mistakeMemory("init", "--yes", "--client", "claude-code", "--scope", "project", "--command-hooks");
  writeFileSync(join(project, "greet"), "echo hello\n");
  const first = await session("echo forbidden", "greet --name world", "sh greet --name world");
  check("with Claude Code's hooks too, a rule is quoted once", first[1].split("AGENTS.md:1").length === 2);
  const [second] = await session();
  check("the briefing comes once", second.split("greet: command not found → sh greet").length === 2);
  const { lessons } = JSON.parse(await mistakeMemory("recall", "greet: command not found", "--json"));
  check("a failure counts once", lessons.length === 1 && lessons[0].frequency === 1);
  await mistakeMemory("uninstall", "--yes", "--client", "copilot");
  check("Claude Code's hooks alone guard it", (await session("echo forbidden"))[1].includes("AGENTS.md:1"));
}
