import { expect, test } from "vitest";
import { factsOf, promised } from "./interface.mjs";

test("all that was promised of the interface holds, and all that is new is noted", async () => {
  const [then, now] = [new Set(promised()), new Set(await factsOf())];
  const broken = [...then].filter((fact) => !now.has(fact));
  expect(broken, "Programs rely on these. Put them back.").toEqual([]);
  const unnoted = [...now].filter((fact) => !then.has(fact));
  expect(unnoted, "If these are meant to last, run: node test/released/interface.mjs").toEqual([]);
});
