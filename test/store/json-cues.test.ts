import { join } from "node:path";
import { expect, test } from "vitest";
import { memoryFor, scratch } from "../support/memory.js";

test("a JSON store keeps which values of an argument are wrong when it is opened again", async () => {
  const settings = { store: join(scratch(), "memory.json"), embedder: "none" };
  const search = (limit, session) => ({ tool: "search", action: JSON.stringify({ limit }), session });
  const first = await memoryFor(settings);
  await first.observe({ ...search(500, "a"), ok: false, output: "Invalid limit 500: must be at most 100" });
  await first.observe({ ...search(100, "a"), ok: true });
  await first.close();

  const again = await memoryFor(settings);
  const verdictOn = async (limit) => (await again.check(search(limit, "b"))).verdict;
  expect([await verdictOn(300), await verdictOn(20)]).toEqual(["block", "pass"]);
});
