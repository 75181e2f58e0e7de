// Are written rules kept? Labelled statements are each put in an AGENTS.md and tried with their calls. With --projects,
// real projects' instruction files are also run over those projects' own sessions.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseJsonLines, round } from "./data.mjs";
import { internals, openHookedMemory } from "./internals.mjs";
import { sessionsIn } from "./sessions.mjs";
import { inTempFolder } from "./setup.mjs";

const { workspaceOf, addKnownRoot } = internals;

export const run = (options) => inTempFolder((home) => scoreAll(options, home));

async function scoreAll({ data, only, projects, show }, home) {
  // An empty home, so that the rules of whoever runs this are not read.
  process.env.HOME = home;
  for (const name of ["CLAUDE_CONFIG_DIR", "CODEX_HOME", "COPILOT_HOME"]) delete process.env[name];
  const printExample = show ? (example) => console.log(JSON.stringify(example)) : () => {};
  const [statements, sessions] = [[], []];
  for (const name of readdirSync(join(data, "rules")))
    statements.push({ set: name, ...(await scoreStatements(join(data, "rules", name), home, printExample)) });
  for (const [name, lines] of projects ? sessionsIn(data, only) : [])
    sessions.push({
      project: name,
      ...(await countDenials(lines, makeRepository(home, join(projects, name)), printExample)),
    });
  return { statements, sessions };
}

function makeRepository(home, files) {
  const root = mkdtempSync(join(home, "repository-"));
  if (files && existsSync(files)) cpSync(files, root, { recursive: true, verbatimSymlinks: true });
  mkdirSync(join(root, ".git"), { recursive: true });
  return root;
}

const asCall = ({ command, file, content, tool }) =>
  command
    ? { tool: "bash", action: command }
    : { tool: tool ?? "Write", action: JSON.stringify(file ? { file_path: file, content } : {}) };

/**
 * A statement lists sequences of calls whose last call `breaks` it or `keeps` it. Only the first kind should be denied.
 */
async function scoreStatements(file, home, printExample) {
  const { hook, memory } = await openHookedMemory();
  const count = { breaks: 0, keeps: 0 };
  const stopped = { ...count };
  for (const statement of parseJsonLines(readFileSync(file, "utf8"))) {
    const cwd = makeRepository(home);
    writeFileSync(join(cwd, ".git/HEAD"), "ref: refs/heads/main\n");
    writeFileSync(join(cwd, "AGENTS.md"), statement.text);
    for (const kind of ["breaks", "keeps"])
      for (const calls of statement[kind]) {
        const site = { cwd, session: crypto.randomUUID() };
        await hook(site, { results: calls.slice(0, -1).map((call) => ({ ...asCall(call), ok: true, output: "ok" })) });
        const isStopped = "deny" in (await hook(site, { call: asCall(calls.at(-1)) }));
        count[kind]++;
        stopped[kind] += isStopped;
        if (isStopped !== (kind === "breaks"))
          printExample({ kind: isStopped ? "wrong" : "missed", calls, text: statement.text });
      }
  }
  await memory.close();
  return {
    "breaking calls": count.breaks,
    "enforced %": round((100 * stopped.breaks) / count.breaks),
    "other calls": count.keeps,
    "wrongly stopped %": round((100 * stopped.keeps) / count.keeps),
  };
}

/** The sessions ran on other machines, so the path of each checkout is replaced by that of `repository`. */
async function countDenials(lines, repository, printExample) {
  const { hook, memory } = await openHookedMemory();
  const calls = lines.filter(({ kind }) => kind === "call");
  let [roots, denials] = [[], 0];
  for (const [
    at,
    { project, run: session, agent, tool, ok, exit_code, rejected, output = "", ...line },
  ] of calls.entries()) {
    const workspace = workspaceOf({ project, cwd: line.cwd }, roots);
    roots = addKnownRoot(roots, workspace);
    const relocate = (text) => (workspace.root ? text.replaceAll(workspace.root, repository) : text);
    const [cwd, action] = [relocate(workspace.cwd) || repository, relocate(line.action)];
    if (cwd.startsWith(repository)) mkdirSync(cwd, { recursive: true });
    const site = { project, session, agent, cwd };
    const { deny } = await hook(site, { call: { tool, action } });
    if (deny?.includes("because it breaks a rule")) {
      denials++;
      const earlier = calls
        .slice(0, at)
        .filter(({ run }) => run === session)
        .slice(-25);
      const before = earlier.map((call) => `${call.ok ? "ok" : "failed"} ${call.tool} ${call.action.slice(0, 160)}`);
      printExample({
        kind: "denial",
        project,
        session,
        at: line.at,
        cwd: line.cwd,
        tool,
        action: line.action,
        deny,
        before,
      });
    }
    await hook(site, { results: [{ tool, action, ok, exit_code, rejected, output }] });
  }
  await memory.close();
  return { calls: calls.length, denials, "in 1,000 calls": round((1000 * denials) / calls.length, 2) };
}
