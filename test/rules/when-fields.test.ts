import { expect, test } from "vitest";
import { formatSharedLine, parseSharedLine } from "../../src/rules/files/shared-block.js";
import { validateWhen } from "../../src/rules/validate-when.js";
import { agentInRepository, writeToolCall } from "../support/repository.js";

const refund = (args) => ["execute_refund", args];

const CASES = [
  [
    { tool: "execute_refund", argument: "amount > 100" },
    [refund({ amount: 100.5 }), refund({ amount: "$1,200" }), ["mcp__shop__execute_refund", { amount: 500 }]],
    [refund({ amount: 100 }), refund({ amount: "all" }), refund({ id: 500 }), ["charge", { amount: 500 }]],
  ],
  [{ argument: "mode = now" }, [["cancel", { mode: "Now" }]], [["cancel", { mode: "nowhere" }], "echo mode = now"]],
  [
    { argument: "order.items.price >= 10" },
    [refund({ order: { items: [{ price: 1 }, { price: 10 }] } })],
    [refund({ order: { items: [{ price: 1 }] }, price: 10 })],
  ],
  [
    { tool: "send", argument: "to != *@acme.test" },
    [["send", { to: ["a@acme.test", "b@other.test"] }]],
    [
      ["send", { to: "a@acme.test" }],
      ["send", {}],
    ],
  ],
  [
    { command: "uv run", without: "--frozen" },
    ["uv run a", "uv run a # --frozen", "uv run --frozen a; uv run b"],
    ["uv run --frozen a"],
  ],
  [{ command: "git commit", without: "--signoff" }, ["git commit -m 'use --signoff'"], ["git commit -sm x"]],
  [{ command: "cargo test", without: "{-p,--lib}" }, ["cargo test"], ["cargo test --package a", "cargo test --lib"]],
  [{ command: "git {add,commit}" }, ["git add .", "git commit -m x"], ["git status"]],
  [{ command: "{pnpm,npm} {build,run build}" }, ["pnpm build", "npm run build"], ["npm run lint", "yarn build"]],
  [{ command: "git stash", except: "git stash {list,show}" }, ["git stash pop"], ["git stash list", "git stash show"]],
  [{ command: "npm test", without: "CI=1" }, ["npm test"], ["CI=1 npm test"]],
  [{ file: "*.go", without: "SPDX" }, [writeToolCall("a.go")], [writeToolCall("a.go", "// SPDX"), "rm a.go"]],
  [
    { content: "console.log", except: "scripts/" },
    [writeToolCall("src/a.js", "console.log(1)")],
    [writeToolCall("scripts/a.js", "console.log(1)"), "echo 'console.log(1)' > scripts/a.js"],
  ],
  [
    { command: "git stash", except: "{git stash list,git stash show}" },
    ["git stash", "git stash list; git stash pop"],
    ["git stash show -p"],
  ],
  [{ command: "rm -r", except: "dist/" }, ["rm -r src", "rm -r dist src"], ["rm -rf dist"]],
  [{ command: "pytest", except: "pytest *" }, ["pytest", "uv run pytest -q"], ["pytest a.py", "pytest -k a"]],
  [{ tool: "mcp__db__*", except: "read_*" }, [["mcp__db__drop", {}]], [["mcp__db__read_rows", {}]]],
  [{ at: "finish", unless_after: "npm test" }, [], ["ls", writeToolCall("a.ts")]],
  [{ at: "finish", file: "*.rs", except: "docs/", unless_after: "cargo test" }, [], [writeToolCall("a.rs")]],
];

test.each(CASES)("the when %j stops what it says, and nothing else", async (when, breaking, keeping) => {
  const agent = await agentInRepository();
  expect(await agent.forbid(when)).not.toHaveProperty("when_refused");
  expect(await agent.stopped([...breaking, ...keeping])).toEqual(breaking);
});

test.each(CASES)("the when %j is read back from its shared line", (when) => {
  const line = formatSharedLine({ id: "l1", action: "a", feedback: "b", fix: null }, when);
  expect(parseSharedLine(line).when).toEqual(when);
});

test.each([
  [{ argument: "amount > much" }, "amount > 100"],
  [{ argument: "a = 1 and b = 2" }, "one name"],
  [{ at: "start", unless_after: "make" }, '"finish"'],
  [{ at: "finish" }, "unless_after"],
  [{ without: "--frozen" }, "nearly every call"],
])("the when %j is refused with advice", (when, advice) => {
  expect(validateWhen(when).problem).toContain(advice);
});

test("unless_after may name a tool, which must have worked in the same session", async () => {
  const agent = await agentInRepository();
  await agent.forbid({ tool: "execute_refund", unless_after: "verifyIdentity" });
  const [refunding, verifying] = [agent.as({ tool: "execute_refund" }), agent.as({ tool: "mcp__crm__verifyIdentity" })];
  await verifying.fails({ user: 1 }, "No such user");
  expect((await refunding.check({ amount: 5 })).verdict).toBe("block");
  await verifying.works({ user: 2 });
  expect((await refunding.check({ amount: 5 })).verdict).toBe("pass");
  expect(await refunding.answerTo({ amount: 5 })).toBe("deny");
});
