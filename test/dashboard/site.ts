import { afterAll, beforeAll, describe, expect, onTestFinished } from "vitest";
import { CHROMIUM, launchChromium, NO_BROWSER, serveDashboard } from "../../tools/dashboard/browser.mjs";
import { DAY_MS, scratchStore } from "../support/memory.js";

const skipping = !CHROMIUM && !process.env.CI;
if (skipping) process.stderr.write(`The dashboard's browser tests are skipped. ${NO_BROWSER}\n`);

export const suite = describe.skipIf(skipping);
export const site = { browser: undefined, store: "", url: "" };

beforeAll(async () => {
  if (skipping) return;
  site.browser = await launchChromium();
  site.store = scratchStore();
  const server = await serveDashboard(["--store", site.store]);
  site.url = server.url;
  return server.stop;
});
afterAll(() => site.browser?.close());

const TIMEOUT_MS = 60_000;
export const PHONE = { viewport: { width: 390, height: 800 } };
export const eventually = (read) => expect.poll(read, { timeout: TIMEOUT_MS, interval: 25 });
export const daysAgo = (days) => new Date(Date.now() - days * DAY_MS).toISOString();

let projects = 0;

/** A project of its own on the shared server, for one test. */
export function newProject() {
  const project = `project-${++projects}`;
  const api = async (method, request = {}) => {
    const body = Array.isArray(request) ? request.map((each) => ({ project, ...each })) : { project, ...request };
    const headers = { "content-type": "application/json" };
    const response = await fetch(`${site.url}api/${method}`, { method: "POST", headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  const address = (path) => `${site.url}#/${path}${path.includes("?") ? "&" : "?"}project=${project}`;
  return {
    project,
    api,
    address,
    add: async (...records) => (await api("recordMany", records)).map(({ id }) => id),
    lesson: async (id) => (await api("explore", { view: "lesson", id, whole: true })).lesson,
    open: (path = "", options = {}) => visit(address(path), options),
  };
}

/** Opens a page. Its test fails if the page throws, breaks its policy, opens an alert or asks another host for anything. */
export async function visit(address, options = {}) {
  const context = await site.browser.newContext({
    timezoneId: "UTC",
    viewport: { width: 1280, height: 900 },
    ...options,
  });
  context.setDefaultTimeout(TIMEOUT_MS);
  const page = await context.newPage();
  const faults = [];
  await page.exposeFunction("reportFault", (fault) => faults.push(fault));
  await page.addInitScript(
    'addEventListener("securitypolicyviolation", (event) => reportFault(event.violatedDirective))',
  );
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  // Chromium draws the icon of a date field from a data: address.
  const isForeign = (url) => !url.startsWith(address.split("#")[0]) && !url.startsWith("data:");
  page.on("request", (request) => isForeign(request.url()) && faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(address);
  return Object.assign(page, {
    faults,
    button: (name) => page.getByRole("button", { name, exact: true }),
    card: (name) => page.getByRole("region", { name }),
    /** The actions that a card lists. */
    actionsIn: (name) => page.card(name).locator(".row .action").allTextContents(),
    waitUntilLoaded: async () => {
      await page.locator("main h1").waitFor({ state: "attached" });
      await eventually(() => page.locator('[aria-busy="true"], .canvas:not([data-drawn])').count()).toBe(0);
    },
  });
}

/** What cytoscape has drawn, with each node's place on the page. */
export const drawnGraph = (page) =>
  page.locator(".canvas[data-drawn]").evaluate((canvas) => {
    const { cy } = canvas._cyreg;
    const { left, top } = canvas.getBoundingClientRect();
    const onPage = ({ x, y }) => ({ x: left + x, y: top + y });
    return {
      nodes: cy.nodes(".dot").map((node) => ({
        ...{ ...node.data(), ...onPage(node.renderedPosition()) },
        ...{ colour: node.style("background-color"), box: node.renderedBoundingBox() },
      })),
      edges: cy.edges().map((edge) => ({ from: edge.source().data("text"), ...onPage(edge.renderedMidpoint()) })),
      zoom: cy.zoom(),
    };
  });
