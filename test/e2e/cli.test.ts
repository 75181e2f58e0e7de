import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchStore } from "../support/memory.js";
import { ROOT } from "../support/places.js";
import { cli, cliJson, runProcess } from "../support/processes.js";

test("a person records, recalls, counts and prunes", async () => {
  const store = ["--store", scratchStore()];
  const recorded = await cli([
    ...store,
    "record",
    "--action",
    "npm install",
    "--feedback",
    "--store is not a flag of npm",
    "--fix",
    "pnpm install",
    "--tags",
    "a,b",
    "--tags",
    "c",
  ]);
  expect(recorded).toMatchObject({ code: 0, stderr: "", stdout: expect.stringMatching(/^Recorded as new lesson/) });
  await cli(["record", "increase salt", "too salty", "dish ruined", ...store]);

  expect((await cli(["recall", "npm", "install", ...store])).stdout).toContain("fix: pnpm install");
  expect((await cliJson(["recall", "npm install", ...store])).lessons).toMatchObject([
    { source: "user", tags: ["a", "b", "c"], feedback: "--store is not a flag of npm" },
  ]);
  expect((await cli(["recall", "weather", ...store])).stdout).toBe("No lessons match.\n");
  expect((await cli(["stats", ...store])).stdout).toMatch(/^All projects: 2 lessons, .*Graph: 5 nodes, 3 edges/s);
  expect((await cli(["prune", "--dry-run", "--min-frequency", "3", ...store])).stdout).toMatch(
    /Would archive 1 lesson/,
  );
  expect(await cliJson(["prune", "--min-frequency", "1", ...store])).toMatchObject({
    status: "pruned",
    after: { nodes: 5 },
  });
});

test.each([
  [["record", "only an action"], /"feedback" is required/],
  [["recall"], /"query" is required/],
  [["recall", "x", "--limit", "many"], /"limit" must be a/],
  [["prune", "--dryRun"], /Did you mean --dry-run/],
  [["stats", "--log-level", "loud"], /"log_level" \(--log-level\) must be one of/],
  [["recal"], /Did you mean recall/],
  [["serve", "--port", "80"], /go with --http/],
  [["serve", "--http", "--port", "99999"], /--port must be at most 65535/],
])("the invalid command line %j exits with 2 and says what to do", async (args, message) => {
  expect(await cli([...args, "--store", ":memory:"])).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("it gives its help and its version", async () => {
  const { code, stdout } = await cli(["--help"]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/Everyday commands:\n {2}init.*recall.*import.*Options:/s)]);
  expect(stdout).not.toContain("--guard-mode");
  expect((await cli(["settings"])).stdout).toContain("--guard-mode");
  expect((await cli(["--version"])).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test("the demo shows a mistake recorded, merged and recalled, and then the guard", async () => {
  const { code, stdout } = await runProcess(process.execPath, [join(ROOT, "tools/demo.mjs")]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/new lesson[\s\S]*repeated lesson[\s\S]*seen 2 times\)[\s\S]*No lessons match/),
  ]);
  expect(stdout).toMatch(/Missing script.*Past mistakes.*→ npm run type-check.*was not run.*AGENTS\.md:1/s);
  const [, shown] = /````text\n(.*?)````/s.exec(readFileSync(join(ROOT, "README.md"), "utf8"));
  const withoutIdAndDate = (text) => text.replace(/id \w+|\d{4}-\d\d-\d\d/g, "");
  expect(withoutIdAndDate(stdout)).toContain(withoutIdAndDate(shown));
});
