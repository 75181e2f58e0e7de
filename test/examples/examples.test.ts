import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchStore } from "../support/memory.js";
import { MODEL_DIR } from "../support/places.js";
import { cliJson, runProcess } from "../support/processes.js";
import { EXAMPLES, installFrameworks, installPythonClient, PYTHON } from "./install.js";

const REFUSED = "refused: customer data must stay in region eu-north";
const attempt = (region, answer) => `deploy the billing service to ${region} -> ${answer}`;

function withNode() {
  installFrameworks();
  return process.execPath;
}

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

  async function attempts(store) {
    // These clients pass a server little of their environment, so its settings are flags.
    const flags = ["--store", store, "--model-dir", MODEL_DIR];
    const tracingVariables = Object.keys(process.env).filter((name) => /^LANG(?:CHAIN|SMITH)_/.test(name));
    const { code, stdout, stderr } = await runProcess(interpreter, [join(EXAMPLES, "scripted", script), ...flags], {
      env: Object.fromEntries(tracingVariables.map((name) => [name, undefined])),
    });
    expect(code, stderr).toBe(0);
    return stdout.trim().split(/\r?\n/);
  }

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
