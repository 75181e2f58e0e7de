// What the released stores hold, and what is asked about them. Answers on file depend on `answersOf`: only add to it.
export const TENANTS = ["default", "acme"];
export const NOW = "2026-03-01T00:00:00Z";

const MISSING = { tool: "bash", ok: false, exit_code: 127, output: "bash: pytest: command not found" };

/** Leaves every type of event, vectors and guard state in a tenant's memory. */
export async function live(open, tenant) {
  let now = Date.parse("2026-02-01T00:00:00Z");
  const clock = () => {
    now += 1000;
    return new Date(now);
  };
  const offline = await open({ clock, embedder: "none" });
  await offline.recordMistake({ action: "increase salt", feedback: "too salty", outcome: "dish ruined" });
  await offline.recordMistake({ action: "add more salt", feedback: "over-seasoned", outcome: "dish ruined" });
  await offline.close();

  const memory = await open({ clock });
  const npm = await memory.recordMistake({
    action: "npm install",
    feedback: "this workspace uses pnpm",
    fix: "pnpm install",
    severity: "high",
    tags: ["node", tenant],
    session: "monday",
    // Formats 1 and 2 take no notice of it.
    when: { command: "npm ci", folder: "api" },
    idempotency_key: "first",
    metadata: { file: "package.json" },
  });
  const frames = Array.from({ length: 120 }, (_, at) => `  File "/app/stage_${at}.py", line ${at + 7}, in run`);
  const [yarn, etl, chinese, secret, salt] = await memory.recordMany([
    { action: "yarn add left-pad", feedback: "wrong package manager" },
    { action: "python etl.py", feedback: ["Traceback:", ...frames, "KeyError: 'région' 🗺️"].join("\n") },
    { action: "删除缓存目录", feedback: "构建失败", expires_at: "2090-01-01T00:00:00Z" },
    { action: "email the customer list", feedback: "that was private" },
    { action: "increase the salt", feedback: "too salty" },
    { action: "force-push to main", feedback: "history was lost", project: "global", severity: "critical" },
    { action: "DROP TABLE orders", feedback: "that was production", project: "billing", source: "user" },
  ]);
  await memory.recordSuccess({ action: "pnpm install --frozen-lockfile", feedback: "installed", solves: npm.id });
  await memory.revise({ id: npm.id, change: "merge", other_id: yarn.id });
  await memory.revise({ id: salt.id, change: "split", wording: "increase the salt" });
  await memory.revise({ id: etl.id, change: "link", other_id: chinese.id, relation: "caused_by" });
  await memory.revise({ id: etl.id, change: "pin", reason: "it keeps coming back" });
  await memory.purge({ id: secret.id });
  for (const session of ["monday", "tuesday", "wednesday"]) {
    await memory.observe({ ...MISSING, session, action: "pytest -x tests" });
    await memory.observe({ tool: "bash", session, action: "python -m pytest -x tests", ok: true });
  }
  await memory.prune({ undo: (await memory.prune({ policy: "strict" })).prune_id });
  await memory.prune();
  await memory.close();
}

export async function answersOf(memory) {
  const { health, guard, ...counts } = await memory.stats({ project: "*" });
  const lessons = [];
  for (const status of ["open", "resolved", "regressed", "archived"])
    lessons.push(...(await memory.explore({ view: "list", project: "*", status, limit: 50 })).lessons);
  const ids = lessons.map(({ id }) => id).sort();
  const recalled = [];
  for (const query of ["install the dependencies with npm", "KeyError: 'région'", "force push the main branch"])
    recalled.push((await memory.recall({ query })).lessons[0]?.id ?? null);
  const { verdict } = await memory.check({ session: "friday", tool: "bash", action: "pytest -q" });
  return {
    events: health.events,
    counts,
    lessons: await Promise.all(ids.map((id) => memory.explore({ view: "lesson", id, project: "*" }))),
    recalled,
    guard: { ...guard, verdict },
  };
}
