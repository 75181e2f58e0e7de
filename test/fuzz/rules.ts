import assert from "node:assert/strict";
import { parseCall } from "../../src/calls/parse-call.js";
import { compileInstructions } from "../../src/rules/files/compile.js";
import { formatSharedLine, parseSharedLine } from "../../src/rules/files/shared-block.js";
import { matchRule } from "../../src/rules/match-rule.js";
import { validateWhen } from "../../src/rules/validate-when.js";
import { matchesGlob } from "../../src/text/glob.js";
import { sanitize } from "../../src/text/sanitize.js";
import { type FuzzTarget, splitFragments } from "./target.js";

const PROSE = splitFragments(
  "Never ·do not ·use ·run ·edit ·commit ·the ·it · or ·, · and · in · not · instead of · before committing· is ·. ·: · — ",
  "`a№`·`make t№`·`a/*.ts`·`a.b()`·`·``·(·)·**·[·](·\n·\n\n·\n- ·\n  - ·\n# ·\n```\n· # ·|·<!--·---\n·@a.md ·npm ·a·a.·a-· ",
  "<!-- mistake-memory:start -->\n·\n<!-- mistake-memory:end -->\n·\n- Never do this: running ",
);
const GLOBS = splitFragments("*·*a·**/·/·?·a·{·}·,·{a,b}·[·]·[a-z]·[!·.·\\");
const CHECKOUT = { root: "/repo", cwd: "/repo", onDisk: false, branch: "main" };
const CALLS = ["cd a && make t1 | tee a/b.ts; git commit -m 'a.b()'", "echo 'a.b()' > a/c.ts"].map((action) =>
  parseCall({ tool: "bash", action }, CHECKOUT),
);

export const RULES: FuzzTarget[] = [
  {
    name: "rules: instruction files",
    boundedBy: "3,000 characters in a block, and 600 in a sentence",
    fragments: PROSE,
    templates: [
      "§",
      "Never run `a`§",
      "Never run §",
      "Use §, not §",
      "## Before committing\n\n- Run §",
      "---\nglobs: §\n---\nNo `a.b`",
    ],
    async run(text) {
      const { rules } = await compileInstructions(text, { name: "AGENTS.md", folder: "." });
      for (const rule of rules) for (const call of CALLS) matchRule(rule, call, CHECKOUT);
      return rules;
    },
    check(rules, text) {
      const lines = text.split(/\r\n?|\n/).length;
      for (const { when, line, quote } of rules) {
        assert.equal(validateWhen(when).problem, undefined);
        assert.ok(line >= 1 && line <= lines && quote.length <= 401);
      }
    },
  },
  {
    name: "rules: globs",
    boundedBy: "300 characters in a glob",
    fragments: GLOBS,
    run(text) {
      const glob = text.slice(0, 300);
      return [
        matchesGlob(glob, `${"a".repeat(200)}/${"a/".repeat(100)}b`),
        matchesGlob("**", text),
        matchesGlob(`${glob}/x`, "y"),
      ];
    },
    check: ([, fitsAll, fitsOther]) => assert.deepEqual([fitsAll, fitsOther], [true, false]),
  },
  {
    name: "rules: shared lines",
    fragments: [...PROSE, ...splitFragments(" Why: · Instead: ·-->· on `a`")],
    run(given) {
      const text = sanitize(given) || "x";
      const when = validateWhen({ command: "make a", content: text }).when ?? { command: "make a" };
      return [when, formatSharedLine({ id: "l1", action: text, feedback: text, fix: text }, when)];
    },
    check([when, line]) {
      assert.doesNotMatch(line, /[\r\n]/);
      assert.deepEqual(parseSharedLine(line)?.when, when);
    },
  },
];
