import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchStore } from "../support/memory.js";
import { CLI, MODEL_DIR } from "../support/places.js";
import { cliJson, runProcess, serveHttp } from "../support/processes.js";
import { EXAMPLES, installFrameworks, installPythonClient, PYTHON } from "./install.js";

const REFUSED = "refused: customer data must stay in region eu-north";
const attempt = (region, answer) => `deploy the billing service to ${region} -> ${answer}`;

async function linesOf(interpreter, script, flags) {
  const tracingVariables = Object.keys(process.env).filter((name) => /^LANG(?:CHAIN|SMITH)_/.test(name));
  const { code, stdout, stderr } = await runProcess(interpreter, [join(EXAMPLES, script), ...flags], {
    env: Object.fromEntries(tracingVariables.map((name) => [name, undefined])),
  });
  expect(code, stderr).toBe(0);
  return stdout.trim().split(/\r?\n/);
}

function withNode() {
  installFrameworks();
  return process.execPath;
}

describe("a guarded agent", () => {
  const LEARNED = [
    "Where is order W1001? Invalid order_id -> has shipped",
    "Where is order W2002? repeats a known mistake -> has shipped",
  ];
  const RULED = ["Refund 500 on order W2002. breaks a rule", "Refund 20 on order W2002. Refunded"];
  const options = { timeout: 1_200_000 };
  const inPython = { ...options, skip: !PYTHON && !process.env.CI };

  test.for(["ai-sdk", "openai-agents", "langchain"])("in %s learns a fix, and keeps a rule", options, async (name) => {
    expect(await linesOf(withNode(), `scripted/${name}.mjs`, ["--guarded"])).toEqual([...LEARNED, ...RULED]);
  });

  test("in Python does so through wrap, and is told the fix in the tool's description", inPython, async () => {
    const command = [process.execPath, CLI, "wrap", "--store", scratchStore()];
    const lines = (await linesOf(installPythonClient(), "guarded/python_wrap.py", command)).join("\n");
    const [first, second] = lines.split("\n---\n");
    expect(first).toMatch(/^Gives an order's state\.\n.*Invalid order_id.*\n.*has shipped/);
    expect(second).toMatch(/past mistakes with this tool.*#….*repeats a known mistake.*has shipped/s);
    expect(second.split("mistake-memory: this call")[0]).not.toContain("W1001");
  });

  test("in Python does so for a plain function, through the HTTP API", inPython, async () => {
    const { url } = await serveHttp(["--store", scratchStore(), "--embedder", "none"]);
    const lines = (await linesOf(installPythonClient(), "guarded/python_http.py", [url])).join("\n");
    expect(lines).toMatch(
      /^Error: Invalid order_id.*has shipped.*Past mistakes.*repeats a known mistake.*has shipped/s,
    );
  });
});

describe.for([
  ["the AI SDK", "ai-sdk.mjs", withNode],
  ["OpenAI Agents", "openai-agents.mjs", withNode],
  ["LangChain", "langchain.mjs", withNode],
  ["Python's MCP client (needs Python 3.11)", "python_model.py", installPythonClient],
])("the example for %s", ([, script, install]) => {
  const skip = install === installPythonClient && !PYTHON && !process.env.CI;
  let interpreter = "";
  beforeAll(() => {
    interpreter = install();
  }, 1_200_000);

  // These clients pass a server little of their environment, so its settings are flags.
  const attempts = (store) => linesOf(interpreter, `scripted/${script}`, ["--store", store, "--model-dir", MODEL_DIR]);

  test("fails once and records why, and a later run does not fail at all", { skip }, async () => {
    const store = scratchStore();
    expect(await attempts(store)).toEqual([attempt("us-east", REFUSED), attempt("eu-north", "done")]);
    expect(await attempts(store)).toEqual([attempt("eu-north", "done")]);
    expect((await cliJson(["recall", REFUSED, "--store", store])).lessons).toMatchObject([
      { feedback: REFUSED, fix: "deploy to region eu-north", source: "agent", frequency: 1 },
    ]);
  });

  test("acts on what the recall returned, and gives up when that keeps failing", { skip }, async () => {
    const store = scratchStore();
    // A user's fix outranks the ones that the agent goes on to record.
    const lesson = ["deploy the billing service to ap-south", REFUSED, "--fix", "deploy to region ap-south"];
    await cliJson(["record", ...lesson, "--store", store]);
    expect(await attempts(store)).toEqual(Array(3).fill(attempt("ap-south", REFUSED)));
  });
});
