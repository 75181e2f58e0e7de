import { expect, test } from "vitest";
import { continueAfterUpgrade, whatTenantSees } from "../../tools/bench/faults/cursors.mjs";
import { hasPreviousRelease } from "../../tools/previous-release.mjs";
import { scratchStore } from "../support/memory.js";

test("a tenant is told the same beside a busy neighbour as alone, down to the insides of its cursors", async () => {
  const [alone, beside] = await Promise.all([whatTenantSees(scratchStore(), 0), whatTenantSees(scratchStore(), 3)]);
  expect(beside).toEqual(alone);
  for (const name of ["explore 0", "explore 1", "explore 3", "mcp"]) expect(alone[name]).toContain('["ID",');
  expect(alone.log).toContain("odds");
});

test.runIf(hasPreviousRelease)("cursors and event ids that the release before gave go on where they were", async () => {
  const { expected, actual } = await continueAfterUpgrade(scratchStore());
  expect(expected.map((ids) => ids.length)).toEqual([4, 3, 5, 5, 3, 1]);
  expect(actual).toEqual(expected);
});
