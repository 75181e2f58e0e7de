import { expect, test } from "vitest";
import { actionsOf, longTraceback, memoryFor, NPM, SALT, SALT_PARAPHRASE, scratchStore } from "../support/memory.js";

async function merges(type, first, second) {
  const memory = await memoryFor();
  const chain = (text) => ({ action: "an action", feedback: "a feedback", [type]: text });
  await memory.recordMistake(chain(first));
  return (await memory.recordMistake(chain(second))).merged[type];
}

test("parts that mean the same merge, and opposites do not", async () => {
  const memory = await memoryFor();
  const first = await memory.recordMistake(SALT);
  expect(await memory.stats()).toMatchObject({ nodes: 3, edges: 2, lessons: 1 });

  expect(await memory.recordMistake(SALT_PARAPHRASE)).toMatchObject({
    status: "new",
    pending: false,
    merged: { action: true, feedback: false, outcome: true },
    similar: [{ id: first.id }],
  });
  expect(await memory.stats()).toMatchObject({ nodes: 4, edges: 4, lessons: 2 });
  expect((await memory.recall({ query: "increase salt" })).lessons).toMatchObject([
    { ...SALT, frequency: 1, action_frequency: 2 },
    { ...SALT_PARAPHRASE, frequency: 1, action_frequency: 2 },
  ]);

  expect((await memory.recordMistake({ action: "decrease salt", feedback: "too bland" })).merged.action).toBe(false);
});

const APART = [
  ["enable the cache", "disable the cache"],
  ["turn the cache on", "turn the cache off"],
  ["deploy on Friday", "never deploy on Friday"],
  ["deploy on Friday", "don't deploy on Friday"],
  ["deploy on Friday", "deploy on Monday"],
  ["run the migration with a backup", "run the migration without a backup"],
  ["lock the table", "unlock the table"],
  ["run the tests before merging", "run the tests after merging"],
  ["copy staging to production", "copy production to staging"],
  ["copy the data from staging to production", "copy the data to staging from production"],
  ["copy staging to production", "copy the production data into staging"],
  ["upload the file to the server", "upload the file from the server"],
  ["replace tabs with spaces", "replace spaces with tabs"],
  ["expected int, got str", "expected str, got int"],
  ["set the timeout to 5", "set the timeout to 50"],
  ["retry three times", "retry five times"],
  ["wait 5 seconds", "wait 5 minutes"],
  ["HTTP 401", "HTTP 403"],
  ["Check the ext2, ext3 or ext4 filesystem for errors", "Check the ext3, ext3 or ext4 filesystem for errors"],
  ["git push --force", "git push --force-with-lease"],
  ["git push", "git push --force"],
  ["git stash", "git stash pop"],
  ["npm install", "npm uninstall"],
  ["npm install", "pnpm install"],
  ["cp a.txt b.txt", "cp b.txt a.txt"],
  ["head -n 5 -c 10 log", "head -n 10 -c 5 log"],
  ["No module named yaml", "No module named toml"],
  ["Cannot find module 'react'", "Cannot find module 'preact'"],
  ["delete src/index.ts", "delete src/main.ts"],
  ["compress the logs", "compress the logs using zstd"],
  ["Сервер не отвечает на запросы", "Кошка спит на тёплом диване"],
  ["数据库连接超时", "今天的天气非常好"],
  ["ファイルが見つかりません", "昨日は友達と映画を見ました"],
  ["🔥🔥", "✅"],
];

test.each(APART.flatMap((pair) => ["action", "feedback"].map((type) => [...pair, type])))(
  "%s and %s are two %s nodes",
  async (a, b, type) => {
    expect(await merges(type, a, b)).toBe(false);
    expect(await merges(type, b, a)).toBe(false);
  },
);

test.each([
  ["action", "delete the temporary files", "remove the temp files"],
  ["action", "restart the server", "restart server"],
  ["action", "rm -rf build", "rm -fr build"],
  ["action", "deploy to production on Friday", "on Friday, deploy to production"],
  ["feedback", "the dish was too salty", "the dish is way too salty"],
  ["feedback", "the config file was not found", "config file is missing"],
  [
    "feedback",
    "2026-03-01 10:15:02 pid 41 \x1b[31mcannot open\x1b[0m /tmp/a8Xk2q/x.py:10",
    "2026-04-09 23:00:41 pid 9077 cannot open /tmp/Zp01mN/x.py:212",
  ],
  ["outcome", "dish ruined", "the dish was ruined"],
])("as %s, %s and %s are one node", async (type, a, b) => {
  expect(await merges(type, a, b)).toBe(true);
});

test("two long tracebacks that differ in the last line stay apart, and each is found by that line", async () => {
  const memory = await memoryFor();
  const lasts = ["KeyError: 'customer_id'", "ZeroDivisionError: division by zero"];
  const replies = await memory.recordMany(
    lasts.map((last) => ({ action: "python run.py", feedback: longTraceback(last) })),
  );
  expect(replies[1].merged.feedback).toBe(false);
  for (const [at, query] of lasts.entries()) {
    const { lessons } = await memory.recall({ query });
    expect(lessons.map(({ id }) => id)).toEqual([replies[at].id]);
    expect(lessons[0].feedback).toContain(query);
  }
});

test("two long scripts that differ in the middle stay apart", async () => {
  const script = (middle) =>
    `${"echo preparing the step\n".repeat(60)}${middle}\n${"echo finishing the step\n".repeat(60)}`;
  expect(await merges("action", script("rm a"), script("rm b"))).toBe(false);
});

test("the same text as an action and as a feedback is two nodes", async () => {
  const memory = await memoryFor();
  await memory.recordMistake({ action: "timeout", feedback: "timeout" });
  expect((await memory.stats()).by_type).toEqual({ action: 1, feedback: 1, outcome: 0 });
});

test("projects and tenants share no nodes", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMistake(SALT);
  expect(await memory.recordMistake({ ...SALT, project: "other" })).toMatchObject({
    status: "new",
    merged: { action: false },
  });

  const stranger = await memoryFor({ store, tenant: "stranger" });
  expect(actionsOf(await stranger.recall({ query: SALT.action, project: "*" }))).toEqual([]);
  expect(await stranger.stats({ project: "*" })).toMatchObject({
    nodes: 0,
    edges: 0,
    lessons: 0,
    health: { events: 0 },
  });
  expect((await stranger.recordMistake(SALT)).status).toBe("new");
});

test("a repeat with another fix keeps both, and the newest from the most trusted source leads", async () => {
  const memory = await memoryFor();
  await memory.recordMistake(NPM);
  expect(await memory.recordMistake({ ...NPM, fix: "corepack pnpm install" })).toMatchObject({
    status: "repeated",
    frequency: 2,
    fix: "corepack pnpm install",
  });
  await memory.recordMistake({ ...NPM, fix: "yarn", source: "hook" });
  expect((await memory.recall({ query: "npm install" })).lessons).toMatchObject([
    { fix: "corepack pnpm install", other_fixes: ["pnpm install", "yarn"], frequency: 3, source: "agent" },
  ]);
});

test("a merge threshold is a setting", async () => {
  const memory = await memoryFor({ merge_action: 0.99 });
  const [, second] = await memory.recordMany([SALT, SALT_PARAPHRASE]);
  expect(second.merged.action).toBe(false);
});
