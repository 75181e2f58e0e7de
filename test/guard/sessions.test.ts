import { expect, test } from "vitest";
import { scoreSessions } from "../../tools/bench/sessions.mjs";

// A small made-up project, scored as the benchmark scores real ones. Each day is a session in a worktree of its own.

const ok = (action, output = "done") => ({ action, ok: true, output });
const failed = (action, output) => ({ action, ok: false, exit_code: 1, output });
/** A call that is wrong as written. `word` is what would warn of it. */
const wrong = (word, call) => ({ ...call, mistake: word, words: [word] });
const tool = (name, call) => ({ ...call, tool: name, action: JSON.stringify(call.action) });

const day = (cwd, n) => [
  ok("git status --short", " M api/cart.py"),
  wrong("python", ok(`python -m pytest api/test_${n}.py 2>&1 | tail -${n}`, "(eval):1: command not found: python")),
  ok(`python3 -m pytest api/test_${n}.py 2>&1 | tail -${n}`, "4 passed"),
  wrong("ruff.yml", tool("Read", failed({ file_path: `${cwd}/ruff.yml` }, "File does not exist."))),
  tool("Read", ok({ file_path: `${cwd}/ruff.toml` })),
  tool("Edit", failed({ file_path: `${cwd}/api/cart.py`, old_string: "a" }, "File has not been read yet.")),
  tool("Read", ok({ file_path: `${cwd}/api/cart.py` })),
  tool("Edit", ok({ file_path: `${cwd}/api/cart.py`, old_string: "a" })),
  failed("just lint", "api/cart.py:3:1: F401 unused import\nerror: Recipe `lint` failed"),
  ok("just lint"),
  failed(`grep -rn "coupon${n}" api`, ""),
  ok("tail -5 server.log", "bash: redis-cli: command not found"),
  ok("redis-cli ping", "PONG"),
  wrong("test:e2e", failed("cd web && yarn test:e2e", 'error Command "test:e2e" not found.')),
  ok("cd admin && yarn test:e2e"),
  wrong("checks", failed(`gh pr view ${n} --json title,checks`, 'Unknown JSON field: "checks"')),
  wrong("quote", ok(`gh api search/issues?q=${n} | jq .total`, `zsh:1: no matches found: search/issues?q=${n}`)),
  wrong("changelog", tool("Skill", failed({ skill: "changelog" }, "Unknown skill: changelog"))),
  // A file that is looked for and then written is no mistake.
  tool("Read", failed({ file_path: `${cwd}/notes/${n}.md` }, "File does not exist.")),
  tool("Write", ok({ file_path: `${cwd}/notes/${n}.md`, content: "Plan" })),
  tool("Read", ok({ file_path: `${cwd}/notes/${n}.md` })),
  { ...failed(`git commit -m "step ${n}"`, "wait, show me the diff"), rejected: true },
  ok(`git commit -m "step ${n}"`),
];

const LINES = [1, 2, 3].flatMap((n) => {
  const cwd = n === 1 ? "/home/dev/market" : `/home/dev/market/.worktrees/task-${n}`;
  const place = { kind: "call", project: "market", run: `day ${n}`, at: `2026-03-0${n}T09:00:00Z`, cwd, tool: "bash" };
  return day(cwd, n).map((call) => ({ ...place, ...call, repeat: n > 1 && call.mistake !== undefined }));
});

test("every repeat in the regression set is stopped, no other call is warned of, and the briefing lists the mistakes", async () => {
  const notes = [];
  const score = await scoreSessions(LINES, (kind, note) => notes.push({ kind, ...note }));
  expect(notes.filter(({ kind }) => kind === "missed" || kind === "false")).toEqual([]);
  expect(score).toMatchObject({ repeats: 12, stopped: 12, stops: 12, falseAlarms: 0 });
  expect(
    notes
      .find(({ kind }) => kind === "briefing")
      .briefing.split("\n")
      .slice(3, -1)
      .sort(),
  ).toEqual([
    "- Skill(skill: changelog): not available here",
    "- gh pr view --json checks: unknown value",
    "- python: command not found → python3",
    "- ruff.yml: does not exist → ruff.toml",
    '- unquoted URL?key=value: zsh fails on it with "no matches found" → quote the URL',
    "- yarn test:e2e: no such script or program (in web)",
  ]);
  expect(notes.filter(({ kind }) => kind === "lesson")).toHaveLength(7);
});

// After a change that is meant to alter a verdict, update the file with `vitest -u`, and read its diff.
test("every verdict, briefing and lesson of these sessions is as it was", async () => {
  const entries = [];
  await scoreSessions(LINES, (kind, { session, on, action, feedback, fix, frequency, deny, context }) => {
    if (kind === "said")
      entries.push(`## ${session}, ${on === "start" ? "start" : `${on} ${action}`}\n${deny ?? context}`);
    if (kind === "lesson") entries.push(`## lesson, ${frequency}x: ${action}: ${feedback} → ${fix}`);
  });
  const [said, lessons] = [
    entries.filter((entry) => !entry.startsWith("## lesson")),
    entries.filter((entry) => entry.startsWith("## lesson")).sort(),
  ];
  const text = [...said, ...lessons].join("\n\n").replace(/\[id \w+/g, "[id");
  await expect(`${text}\n`).toMatchFileSnapshot("sessions.verdicts.txt");
});
