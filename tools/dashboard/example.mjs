// A made-up month in a web shop's repository.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { openMemory } from "../../dist/index.js";
import { CLI } from "./browser.mjs";

export const PROJECT = "example.com/storefront";
const DAY_MS = 86_400_000;

const [INSTALL_FAILED, CI_FAILED, ROLLED_BACK, DATA_LOST] = [
  "the install failed",
  "CI went red",
  "the deploy was rolled back",
  "local data was lost",
];
const NO_DATABASE = "connect ECONNREFUSED 127.0.0.1:5432";
const USES_PNPM = 'Unsupported URL Type "workspace:": this workspace uses pnpm';

/**
 * Each row: action, feedback, outcome, fix, how many days ago each occurrence was, and how many days ago the fix was
 * found (default: on the first of those days).
 */
const MISTAKES = [
  [
    "npm install",
    USES_PNPM,
    INSTALL_FAILED,
    "pnpm install",
    [29, 29, 28, 28, 28, 27, 27, 26, 26, 25, 25, 24, 22, 22],
    22,
  ],
  ["npm ci", USES_PNPM, INSTALL_FAILED, "pnpm install --frozen-lockfile", [27, 23, 21], 21],
  ["yarn add zod", USES_PNPM, INSTALL_FAILED, "pnpm --filter web add zod", [20]],
  [
    "pnpm test",
    NO_DATABASE,
    CI_FAILED,
    "docker compose up -d db, then pnpm test",
    [28, 26, 25, 24, 23, 21, 20, 18, 17, 9, 2],
    17,
  ],
  ["pnpm prisma migrate dev", NO_DATABASE, undefined, "docker compose up -d db", [24, 19, 18], 18],
  ["pnpm seed", NO_DATABASE, undefined, undefined, [12, 6]],
  [
    "pnpm test",
    "3 snapshots failed: prices are formatted for the machine's locale",
    CI_FAILED,
    "LANG=en_US.UTF-8 pnpm test",
    [22, 15, 14],
    14,
  ],
  [
    "git push origin main",
    "GH006: Protected branch update failed for refs/heads/main",
    undefined,
    "Push a branch and open a pull request",
    [29, 27, 26, 23, 20, 19, 16],
    16,
  ],
  [
    "edit src/generated/api.ts by hand",
    "the change was overwritten by codegen",
    CI_FAILED,
    "Edit openapi.yaml, then run pnpm codegen",
    [25, 21, 19, 13, 11, 4],
    13,
  ],
  [
    "python scripts/export_orders.py",
    "python: command not found",
    undefined,
    "uv run scripts/export_orders.py",
    [18, 17, 15, 10, 1],
    15,
  ],
  [
    "pnpm prisma migrate reset",
    "dropped the shared staging database",
    DATA_LOST,
    "Check DATABASE_URL first, and use migrate deploy",
    [16],
  ],
  [
    "rename a column in one migration",
    'column "total_cents" does not exist',
    ROLLED_BACK,
    "Add the new column, deploy, then drop the old one",
    [14, 3],
  ],
  [
    "read process.env in a client component",
    "STRIPE_KEY is undefined in the browser",
    ROLLED_BACK,
    "Read it on the server and pass it as a prop",
    [8, 7],
    7,
  ],
  ["pnpm dev", "listen EADDRINUSE: address already in use :::3000", undefined, undefined, [13, 8, 5, 0]],
  [
    "sed -i '' s/foo/bar/ config.ts",
    "sed: can't read s/foo/bar/: No such file or directory",
    undefined,
    "GNU sed takes -i with no argument",
    [11],
  ],
  ["docker-compose up", "docker-compose: command not found", undefined, "docker compose up", [26, 24], 24],
  ["use toFixed for prices", "19.995 was rounded down", undefined, undefined, [5]],
  ["curl localhost:3000/api/cart", "401 Unauthorized", undefined, undefined, [1]],
];

const AGENTS_MD = `# Storefront

- Do not edit \`src/generated/\` by hand.
- Run \`pnpm test\` before committing.
- Keep components small.
`;

/**
 * Fills a store, and writes an AGENTS.md in the working folder. The guard's track record is not made up: it comes from
 * real calls of `observe` and of the hook.
 */
export async function fillExample(store) {
  let now = Date.now();
  const start = now;
  const memory = await openMemory({ store, project: PROJECT, clock: () => new Date(now), model_wait: 600 });
  const records = MISTAKES.flatMap(([action, feedback, outcome, fix, days, fixed = days[0]], row) =>
    days.map((day, at) => ({
      ...{ action, feedback, outcome, fix: at === days.lastIndexOf(fixed) ? fix : undefined },
      ...{ severity: outcome === DATA_LOST ? "critical" : outcome === ROLLED_BACK ? "high" : undefined },
      ...{
        tags: [/^[a-z]+/.exec(action)[0]],
        session: `day-${day}`,
        at: new Date(start - day * DAY_MS - (400 - 20 * at - row) * 2000),
      },
    })),
  );
  const ids = new Map();
  for (const record of records.sort((a, b) => a.at - b.at))
    ids.set(record.action, (await memory.recordMistake(record)).id);

  const revise = (action, change, more) => memory.revise({ id: ids.get(action), change, source: "user", ...more });
  for (const action of ["npm install", "npm ci", "git push origin main", "docker-compose up"])
    await revise(action, "resolve");
  await revise("pnpm prisma migrate reset", "pin");
  await revise("pnpm seed", "link", { other_id: ids.get("pnpm prisma migrate dev"), relation: "related" });
  await revise("git push origin main", "edit", { when: { command: "git push", branch: "main" } });
  await memory.recordSuccess({ action: "pnpm turbo build --filter web", feedback: "built in 9 s from the cache" });

  for (let call = 0; call < 420; call++) {
    now = start - (420 - call) * 3_600_000;
    const session = `run-${Math.floor(call / 12)}`;
    const [action, output] =
      call % 37 === 5
        ? ["pytest -x", "bash: pytest: command not found"]
        : call % 12 === 6
          ? ["uv run pytest -x"]
          : [`git diff HEAD~${call % 7}`];
    await memory.observe({ session, tool: "bash", action, ok: !output, exit_code: output ? 127 : 0, output });
  }
  await memory.close();

  writeFileSync("AGENTS.md", AGENTS_MD);
  const hook = (session_id, hook_event_name, command, { flags = [], ...more } = {}) =>
    execFileSync(process.execPath, [CLI, "hook", "claude", "--store", store, "--project", PROJECT, ...flags], {
      input: JSON.stringify({ hook_event_name, session_id, tool_name: "Bash", tool_input: { command }, ...more }),
    });
  for (let run = 0; run < 6; run++) {
    hook(`hooked-${run}`, "PreToolUse", "pytest -x");
    hook(`hooked-${run}`, "PostToolUse", "uv run pytest -x", { tool_response: { stdout: "12 passed", stderr: "" } });
  }
  hook("last", "PreToolUse", "pytest tests/test_cart.py", { flags: ["--guard-mode", "repair"] });
  for (const command of ["sed -i s/price/total/ src/generated/api.ts", "pnpm prisma migrate reset --force"])
    hook("last", "PreToolUse", command);
  for (const _ of ["denied", "repeated"]) hook("last", "PreToolUse", 'git commit -am "Fix a typo in the README"');
}
