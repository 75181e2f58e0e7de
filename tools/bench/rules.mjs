// Are written rules kept? Labelled statements are each put in an AGENTS.md and tried with their calls. With --projects,
// real projects' instruction files are also run over those projects' own sessions.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { round } from "./data.mjs";
import { internals } from "./internals.mjs";
import { sessionsIn } from "./sessions.mjs";

const { openStore, loadSettings, assemble, advise, betweenCalls, siteOf, workspaceOf, withRoot } = internals;

export async function run({ data, only, projects, show }) {
  // An empty home, so that the rules of whoever runs this are not read.
  const home = mkdtempSync(join(tmpdir(), "mistake-memory-"));
  process.env.HOME = home;
  for (const name of ["CLAUDE_CONFIG_DIR", "CODEX_HOME", "COPILOT_HOME"]) delete process.env[name];
  const note = show ? (example) => console.log(JSON.stringify(example)) : () => {};
  try {
    const [statements, sessions] = [[], []];
    for (const name of readdirSync(join(data, "rules")))
      statements.push({ set: name, ...(await scoreStatements(join(data, "rules", name), home, note)) });
    for (const [name, lines] of projects ? sessionsIn(data, only) : [])
      sessions.push({ project: name, ...(await countDenials(lines, repositoryIn(home, join(projects, name)), note)) });
    return { statements, sessions };
  } finally {
    rmSync(home, { recursive: true });
  }
}

function repositoryIn(home, files) {
  const root = mkdtempSync(join(home, "repository-"));
  if (files && existsSync(files)) cpSync(files, root, { recursive: true, verbatimSymlinks: true });
  mkdirSync(join(root, ".git"), { recursive: true });
  return root;
}

async function emptyMemory() {
  const settings = loadSettings({ store: ":memory:", embedder: "none", log_level: "silent" });
  const local = assemble(await openStore(settings.store, settings.tenant), settings, {});
  const hook = async (place, event) => {
    const site = siteOf(local.context, place);
    return (await advise(local.context.store, settings, site, event, () => betweenCalls(local, site, event))) ?? {};
  };
  return { hook, close: local.memory.close };
}

const asCall = ({ command, file, content, tool }) =>
  command
    ? { tool: "bash", action: command }
    : { tool: tool ?? "Write", action: JSON.stringify(file ? { file_path: file, content } : {}) };

async function scoreStatements(file, home, note) {
  const { hook, close } = await emptyMemory();
  const count = { breaks: 0, keeps: 0 };
  const stopped = { ...count };
  for (const statement of readFileSync(file, "utf8").split("\n").filter(Boolean).map(JSON.parse)) {
    const cwd = repositoryIn(home);
    writeFileSync(join(cwd, ".git/HEAD"), "ref: refs/heads/main\n");
    writeFileSync(join(cwd, "AGENTS.md"), statement.text);
    for (const kind of ["breaks", "keeps"])
      for (const calls of statement[kind]) {
        const place = { cwd, session: crypto.randomUUID() };
        await hook(place, { results: calls.slice(0, -1).map((call) => ({ ...asCall(call), ok: true, output: "ok" })) });
        const isStopped = "deny" in (await hook(place, { call: asCall(calls.at(-1)) }));
        count[kind]++;
        stopped[kind] += isStopped;
        if (isStopped !== (kind === "breaks"))
          note({ kind: isStopped ? "wrong" : "missed", calls, text: statement.text });
      }
  }
  await close();
  return {
    "breaking calls": count.breaks,
    "enforced %": round((100 * stopped.breaks) / count.breaks),
    "other calls": count.keeps,
    "wrongly stopped %": round((100 * stopped.keeps) / count.keeps),
  };
}

/** The sessions ran on other machines, so their checkouts' paths are replaced by that of the folder with the files. */
async function countDenials(lines, here, note) {
  const { hook, close } = await emptyMemory();
  const calls = lines.filter(({ kind }) => kind === "call");
  let [roots, denials] = [[], 0];
  for (const [
    at,
    { project, run: session, agent, tool, ok, exit_code, rejected, output = "", ...line },
  ] of calls.entries()) {
    const workspace = workspaceOf({ project, cwd: line.cwd }, roots);
    roots = withRoot(roots, workspace);
    const moved = (text) => (workspace.root ? text.replaceAll(workspace.root, here) : text);
    const [cwd, action] = [moved(workspace.cwd) || here, moved(line.action)];
    if (cwd.startsWith(here)) mkdirSync(cwd, { recursive: true });
    const place = { project, session, agent, cwd };
    const { deny } = await hook(place, { call: { tool, action } });
    if (deny?.includes("because it breaks a rule")) {
      denials++;
      const earlier = calls
        .slice(0, at)
        .filter(({ run }) => run === session)
        .slice(-25);
      const before = earlier.map((call) => `${call.ok ? "ok" : "failed"} ${call.tool} ${call.action.slice(0, 160)}`);
      note({ kind: "denial", project, session, at: line.at, cwd: line.cwd, tool, action: line.action, deny, before });
    }
    await hook(place, { results: [{ tool, action, ok, exit_code, rejected, output }] });
  }
  await close();
  return { calls: calls.length, denials, "in 1,000 calls": round((1000 * denials) / calls.length, 2) };
}
