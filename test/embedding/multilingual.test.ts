// The rules that go with a multilingual model. An embedder that finds all texts alike leaves the decision to them.
import { expect, test } from "vitest";
import { localEmbedder } from "../../src/embedding/local.js";
import { localModel } from "../../src/embedding/local-model.js";
import { EmbeddingModel } from "../../src/embedding/model.js";
import { loadSettings } from "../../src/settings/load.js";
import { memoryFor } from "../support/memory.js";

const embedder = { id: "alike", multilingual: true, embed: async (texts) => texts.map(() => [1, 0]) };

test.each([
  ["Hänge ein externes Verzeichnis ein", "Hänge ein externes Verzeichnis aus", false],
  ["Copia un archivo del host a un contenedor", "Copia un archivo de un contenedor al host", false],
  ["Inicia Asterisk y otros comandos", "Stop Asterisk and other commands", false],
  ["Plik istnieje w katalogu", "Plik w katalogu zniknie", false],
  ["启用缓存", "禁用缓存", false],
  ["ждать 5 секунд", "ждать 6 секунд", false],
  ["색상 (1: 파스텔, 2: 파랑)", "색상 (2: 파스텔, 2: 파랑)", false],
  ["enable the cache", "disable the cache", false],
  ["Файл не найден: проверь путь", "файл не найден, проверь путь", true],
  ["delete the build folder", "remove the build directory", true],
  ["ls -l -a", "ls -la", true],
])("with the preset, %s and %s merge: %s", async (a, b, expected) => {
  const memory = await memoryFor({ model: "multilingual", embedder });
  const [, second] = await memory.recordMany([a, b].map((action) => ({ action, feedback: "failed" })));
  expect(second.merged.action).toBe(expected);
});

test("a near miss in another script is offered only by a model that reads it", async () => {
  const similar = async (multilingual) => {
    const memory = await memoryFor({ embedder: { ...embedder, multilingual } });
    await memory.recordMistake({ action: "добавить соль", feedback: "пересолено" });
    return (await memory.recordMistake({ action: "посолить суп", feedback: "слишком солёный" })).similar.length;
  };
  expect([await similar(false), await similar(true)]).toEqual([0, 1]);
});

test("a translation into another script loses nothing for sharing no words", async () => {
  const wording = async (multilingual) => {
    const memory = await memoryFor({ embedder: { ...embedder, multilingual } });
    await memory.recordMistake({ action: "добавить соль", feedback: "пересолено" });
    // One word is no task, so the twin score is the one that is explained.
    return (await memory.recall({ query: "salt", explain: true })).lessons[0].explain.wording;
  };
  expect(await wording(true)).toBe(0);
  expect(await wording(false)).toBeLessThan(0);
});

test("the preset goes by meaning only in the scripts that its model was trained on", () => {
  const understood = (settings) => {
    const model = new EmbeddingModel(localEmbedder(localModel(loadSettings(settings))), 0);
    return ["salt", "サーバーを止める", "盐太多", "소금", "नमक", "ملح", "உப்பு"]
      .map((text) => Number(model.understands(text)))
      .join("");
  };
  expect(understood({ model: "multilingual" })).toBe("1111110");
  expect(understood({ model: "a/b", embedder_multilingual: true })).toBe("1111111");
  expect([understood({ model: "a/b" }), understood({ embedder_multilingual: true })]).toEqual(["1000000", "1000000"]);
});
