import { expect, test } from "vitest";
import { drawnGraph, eventually, newProject, site, suite } from "../site.js";

const SCRIPT = '<script>alert("ran")</script><img src=x onerror=alert(1)><b id="injected">';
const HUGE = Array.from({ length: 600 }, (_, at) => `line ${at} ${"unbroken_".repeat(10)}`).join("\n");

suite("stored text", () => {
  test("is shown as text in every view, whatever HTML it holds", async () => {
    const { add, api, open, address } = newProject();
    const record = { action: SCRIPT, feedback: SCRIPT, outcome: SCRIPT, fix: SCRIPT, tags: [SCRIPT], session: SCRIPT };
    const [id] = await add({ ...record, at: "2020-01-01" }, { ...record, at: "2020-01-02" });
    await api("revise", { id, change: "edit", when: { content: SCRIPT } });
    await api("hook", { call: { tool: "Write", action: JSON.stringify({ file_path: "a", content: SCRIPT }) } });
    await api("revise", { id, change: "edit", when: "none" });
    const page = await open();
    for (const path of [
      "",
      "guard",
      "lessons",
      `lessons?q=${encodeURIComponent(SCRIPT)}`,
      `lessons/${id}`,
      "prune",
      "graph",
    ]) {
      await page.goto(address(path));
      await page.waitUntilLoaded();
      expect(await page.locator("main").innerText()).toContain(SCRIPT);
      expect(await page.locator("#injected, main script, main img").count()).toBe(0);
    }
    expect((await drawnGraph(page)).nodes.map(({ text }) => text)).toEqual([SCRIPT, SCRIPT, SCRIPT]);
  });

  test("could not run even if it were taken for HTML", async () => {
    const page = await newProject().open();
    const refusal = page.evaluate((html) => document.body.insertAdjacentHTML("beforeend", html), SCRIPT);
    await expect(refusal).rejects.toThrow("TrustedHTML");
    await eventually(() => page.faults.splice(0)).toEqual(["require-trusted-types-for"]);
    const policy = (await fetch(site.url)).headers.get("content-security-policy");
    expect(policy).toContain("default-src 'none'");
    expect(policy).not.toMatch(/unsafe|\*|:/);
  });

  test("of 60 KB stretches no view, can be read whole, and is edited whole", async () => {
    expect(HUGE.length).toBeGreaterThan(59_000);
    const { add, lesson, open, address } = newProject();
    const record = { action: "x".repeat(60_000), feedback: HUGE, fix: HUGE, at: "2020-01-01" };
    const [id] = await add(record, record);
    const page = await open("", { viewport: { width: 360, height: 700 } });
    for (const path of ["", "guard", "lessons", "lessons?q=unbroken", "graph", "prune", `lessons/${id}`]) {
      await page.goto(address(path));
      await page.waitUntilLoaded();
      const { scrollWidth, scrollHeight } = await page.evaluate(
        "(({ scrollWidth, scrollHeight }) => ({ scrollWidth, scrollHeight }))(document.documentElement)",
      );
      expect({ path, scrollWidth, isShort: scrollHeight < 4000 }).toEqual({ path, scrollWidth: 360, isShort: true });
    }
    await page.locator(".chain .feedback").getByText("Show all").click();
    await eventually(() => page.locator(".chain .feedback pre").textContent()).toBe(HUGE);

    await page.button("Edit the fix").click();
    await page.keyboard.press("Control+End");
    await page.keyboard.type("!");
    await page.button("Save").click();
    await eventually(async () => (await lesson(id)).fix).toBe(`${HUGE}!`);
  });
});
