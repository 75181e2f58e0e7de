// The built-in model's files stand in for another model, in a folder or on a hub.
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { startChild } from "../../src/embedding/child.js";
import { localEmbedder, startSession } from "../../src/embedding/local.js";
import { localModel } from "../../src/embedding/local-model.js";
import { readModelFolder } from "../../src/embedding/model-folder.js";
import { dot, normalize } from "../../src/embedding/vector.js";
import { loadSettings } from "../../src/settings/load.js";
import { scratch as scratchHome } from "../setup/scratch.js";
import { actionsOf, memoryFor, SALT, scratch, scratchStore } from "../support/memory.js";
import { MODEL_DIR } from "../support/places.js";
import { cli, fakeHttpServer } from "../support/processes.js";

const BUILT_IN = join(MODEL_DIR, "Xenova/all-MiniLM-L6-v2");
const WEIGHTS = "onnx/model_quantized.onnx";
const PRESET_NAME = "paraphrase-multilingual-MiniLM-L12-v2";
const POOLING = "1_Pooling/config.json";
/** It shares no word with SALT. */
const BY_MEANING = { query: "adding sodium", min_similarity: 0.4 };
const { signal } = new AbortController();
afterEach(() => vi.unstubAllEnvs());

/** A copy of the built-in model with some files written, or deleted where their content is null. */
function modelFolder(files = {}, name = "my-model") {
  const folder = join(scratch(), name);
  cpSync(BUILT_IN, folder, { recursive: true });
  for (const [file, content] of Object.entries(files)) {
    const path = join(folder, file);
    mkdirSync(dirname(path), { recursive: true });
    if (content === null) rmSync(path);
    else
      writeFileSync(path, typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  }
  return folder;
}

async function vectorsOf(model, texts) {
  const embedder = localEmbedder(localModel(loadSettings({ model })), () => {});
  await embedder.load(signal, () => {});
  return (await embedder.embed(texts)).map(normalize);
}

const idOf = (model) => localModel(loadSettings({ model })).id();

test("a folder with the built-in model's files gives its vectors", async () => {
  const texts = ["increase salt", "Permission denied"];
  expect(await vectorsOf(modelFolder(), texts)).toEqual(await vectorsOf(undefined, texts));
});

// The cosines are those of sentence-transformers, for all-MiniLM-L6-v2 with each pooling. Ours is quantized.
test.each([
  [{ pooling_mode_mean_tokens: true, pooling_mode_cls_token: false }, 0.172],
  [{ pooling_mode_mean_tokens: false, pooling_mode_cls_token: true }, 0.674],
  [{ pooling_mode: "max" }, 0.628],
  [{ pooling_mode: "lasttoken" }, 0.269],
])("pooling by %j is as in sentence-transformers", async (config, expected) => {
  const [a, b] = await vectorsOf(modelFolder({ [POOLING]: config }), ["increase salt", "the disk is full"]);
  expect(Math.abs(dot(a, b) - expected)).toBeLessThan(0.03);
});

test.each([
  ["sentence_bert_config.json", { max_seq_length: 5 }],
  ["tokenizer_config.json", { model_max_length: 5 }],
  ["config.json", { max_position_embeddings: 5 }],
])("a text is cut at the length in %s", async (file, config) => {
  const texts = ["one two three four", "one two three", "one two"];
  const [long, cut, short] = await vectorsOf(modelFolder({ [file]: config }), texts);
  expect(long).toEqual(cut);
  expect(long).not.toEqual(short);
});

test("child processes pool as their parent does", async () => {
  const session = await startSession(readModelFolder(modelFolder({ [POOLING]: { pooling_mode: "cls" } })));
  const child = startChild(session, vi.fn(), vi.fn());
  onTestFinished(child.stop);
  await expect.poll(child.isReady, { timeout: 60_000 }).toBe(true);
  const ids = session.tokenize("salt");
  expect(await child.infer(ids)).toEqual(await session.infer(ids));
});

test("a model's id follows its weights, pooling and length, and not its place", () => {
  const changed = [
    { [WEIGHTS]: readFileSync(join(BUILT_IN, WEIGHTS)).fill(0, 1e6, 2e6) },
    { [POOLING]: { pooling_mode: "cls" } },
    { "sentence_bert_config.json": { max_seq_length: 64 } },
  ];
  expect(new Set([{}, {}, ...changed].map((files) => idOf(modelFolder(files)))).size).toBe(1 + changed.length);
});

test("a store is embedded again when its model changes, even within one folder", async () => {
  const [store, model] = [scratchStore(), modelFolder()];
  const before = await memoryFor({ store, model });
  await before.recordMistake(SALT);
  expect(actionsOf(await before.recall(BY_MEANING))).toEqual([SALT.action]);
  mkdirSync(join(model, "1_Pooling"));
  writeFileSync(join(model, POOLING), '{"pooling_mode": "cls"}');

  const after = await memoryFor({ store, model });
  const { lessons } = await after.recall({ query: SALT.action, explain: true });
  expect(lessons[0].explain.cosine).toBe(1);
  expect((await after.stats()).health).toMatchObject({ embedder: idOf(model), pending: 0 });
  expect((await before.recall(BY_MEANING)).degraded_reason).toContain("different embedder");
});

test.each([
  ["no weights", { [WEIGHTS]: null }, /has no ONNX weights.*export it/],
  ["no tokenizer", { "tokenizer.json": null }, /has no tokenizer\.json/],
  ["a damaged tokenizer", { "tokenizer.json": "{" }, /tokenizer\.json cannot be loaded.*copy it again/],
  ["damaged weights", { [WEIGHTS]: "version https://git-lfs" }, /onnx cannot be loaded.*onnxruntime 1\.17/],
  ["a damaged config", { "sentence_bert_config.json": { max_seq_length: "x" } }, /cannot be read \(max_seq_length/],
  ["its pooling missing", { "modules.json": [{ type: "models.Pooling", path: "p" }] }, /config\.json is missing/],
  ["an unknown pooling", { [POOLING]: { pooling_mode: ["cls", "max"] } }, /pooling by cls and max/],
  ["a further layer", { "modules.json": [{ type: "models.Dense", path: "d" }] }, /needs models\.Dense/],
])("a folder with %s says what to do, and loses no record", async (_, files, message) => {
  const memory = await memoryFor({ model: modelFolder(files) });
  expect(await memory.recordMistake(SALT)).toMatchObject({ pending: true });
  const reply = await memory.recall({ query: SALT.action });
  expect([actionsOf(reply), reply.degraded_reason]).toEqual([[SALT.action], expect.stringMatching(message)]);
});

test.each(["minilm", "a/b/c", "a/..", "a/b@..", "https://huggingface.co/a/b", "constructor"])(
  "%s is refused as a model's name",
  (model) => expect(() => loadSettings({ model })).toThrow(/"model".*must be multilingual, a hub id/),
);

test("the preset's defaults go with its model under any name, and yield to what is set", () => {
  const usual = loadSettings({});
  const preset = loadSettings({ model: "multilingual" });
  expect(preset.embedder_multilingual).toBe(true);
  expect(preset.merge_action).toBeGreaterThan(usual.merge_action);
  for (const model of [`/models/${PRESET_NAME}`, `someone/${PRESET_NAME}@v2`])
    expect(loadSettings({ model })).toEqual({ ...preset, model });
  expect(loadSettings({ model: "multilingual", merge_action: 0.5 }).merge_action).toBe(0.5);
  expect(loadSettings({ model: "a/b" })).toEqual({ ...usual, model: "a/b" });
  expect(loadSettings({ model: "multilingual", embedder: "openai" }).merge_action).toBe(usual.merge_action);
});

/** A hub that has one model, `acme/tiny`. `damage` may change a file as it is sent. */
async function startFakeHub(files = ["tokenizer.json", WEIGHTS], damage = (bytes) => bytes) {
  const [sha, requests] = ["a".repeat(40), []];
  const read = (path) => readFileSync(join(BUILT_IN, path));
  const tree = files.map((path) => ({
    path,
    size: read(path).length,
    ...(path === WEIGHTS && { lfs: { oid: createHash("sha256").update(read(path)).digest("hex") } }),
  }));
  const { url } = await fakeHttpServer(({ url }, response) => {
    requests.push(url);
    const file = url.split(`/acme/tiny/resolve/${sha}/`)[1];
    if (url === "/api/models/acme/tiny/revision/main") response.end(JSON.stringify({ sha }));
    else if (url.startsWith(`/api/models/acme/tiny/tree/${sha}`)) response.end(JSON.stringify(tree));
    else if (file) response.end(damage(read(file)));
    else response.writeHead(401).end();
  });
  const env = { HF_ENDPOINT: url, HF_HUB_OFFLINE: "", HF_TOKEN: "", NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return requests;
}

test("a model from the hub is downloaded once, and again if a file is cut short", async () => {
  const requests = await startFakeHub();
  const options = { model: "acme/tiny", model_dir: scratch(), store: scratchStore() };
  const first = await memoryFor(options);
  expect(await first.recordMistake(SALT)).toMatchObject({ pending: false });
  expect((await first.stats()).health.embedder).toMatch(/^tiny#\w{12}$/);

  requests.length = 0;
  const recalled = async () => actionsOf(await (await memoryFor(options)).recall(BY_MEANING));
  expect([await recalled(), requests]).toEqual([[SALT.action], []]);
  truncateSync(join(options.model_dir, "hub/acme/tiny", WEIGHTS), 1000);
  expect(await recalled()).toEqual([SALT.action]);
});

test.each([
  ["acme/typo", [], /has no model acme\/typo.*check the setting "model"/],
  ["acme/tiny@v9", [], /has no model acme\/tiny@v9/],
  ["acme/tiny", [["tokenizer.json"]], /acme\/tiny has no ONNX weights.*export it/],
  ["acme/tiny", [undefined, (bytes) => bytes.fill(0, 0, 9)], /wrong checksum/],
])("a hub that cannot give %s says why (%#)", async (model, hub, message) => {
  await startFakeHub(...hub);
  const memory = await memoryFor({ model, model_dir: scratch() });
  expect((await memory.recall(BY_MEANING)).degraded_reason).toMatch(message);
});

test("the prompt hook recalls by the chosen model, and never downloads one", async () => {
  const requests = await startFakeHub();
  const [store, model] = [scratchStore(), modelFolder()];
  await (await memoryFor({ store, model })).recordMistake(SALT);
  const hook = async (session_id, ...flags) => {
    const input = JSON.stringify({ hook_event_name: "UserPromptSubmit", session_id, prompt: BY_MEANING.query });
    const args = ["hook", "claude", "--store", store, "--project", "test", "--recall-min-similarity", "0.4"];
    return (await cli([...args, ...flags], { input })).stdout;
  };
  expect(await hook("a", "--model", model, "--embedder-multilingual", "--model-wait", "5")).toContain(SALT.feedback);
  expect([await hook("b"), await hook("c", "--model", "acme/tiny"), requests]).toEqual(["", "", []]);
});

test("init gives the server and the hooks a model folder's whole path", async () => {
  const { cli, path, json } = scratchHome();
  cpSync(BUILT_IN, path("project/mine"), { recursive: true });
  const flags = ["--model", "./mine", "--embedder-multilingual"];
  const { code, stdout } = await cli(["init", "--yes", "--client", "gemini", ...flags]);
  expect([code, stdout]).toEqual([0, expect.stringContaining('Put "model"')]);
  const { mcpServers, hooks } = json(".gemini/settings.json");
  expect(mcpServers["mistake-memory"].args.slice(-3)).toEqual(["--model", path("project/mine"), flags[2]]);
  expect(hooks.BeforeAgent[0].hooks[0].command).toContain(path("project/mine"));
});
