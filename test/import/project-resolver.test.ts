import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createProjectResolver } from "../../src/import/transcripts/project-resolver.js";
import { scratch } from "../support/memory.js";

const HERE = { project: "example.com/acme/shop", chosen: false };

test("a folder on this machine gives the project that a hook would have used", () => {
  const outside = scratch();
  const repository = join(outside, "blog");
  mkdirSync(join(repository, ".git"), { recursive: true });
  const projectOf = createProjectResolver(HERE);
  expect([repository, join(repository, "removed"), outside].map((cwd) => projectOf({ cwd }))).toEqual([
    "blog",
    "blog",
    "default",
  ]);
  expect(createProjectResolver({ ...HERE, chosen: true })({ cwd: repository, project: "other" })).toBe(HERE.project);
});

test.each([
  [{ cwd: "/gone/blog" }, "blog"],
  [{ cwd: "/gone/shop" }, HERE.project],
  [{ cwd: "/gone/shop/.claude/worktrees/agent-1" }, HERE.project],
  [{ cwd: "Q:\\gone\\blog\\" }, "blog"],
  [{ project: "named" }, "named"],
  [{}, HERE.project],
])("a call with %j goes to %s", (result, project) => {
  expect(createProjectResolver(HERE)(result)).toBe(project);
});

test("a session stays in one project when it changes directory inside a folder that is gone", () => {
  const projectOf = createProjectResolver(HERE);
  expect(["/gone/blog", "/gone/blog/src"].map((cwd) => projectOf({ session: "s1", cwd }))).toEqual(["blog", "blog"]);
});
