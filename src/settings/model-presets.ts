import { shortModelName } from "./model-name.js";

interface ModelPreset {
  /** Its hub id. */
  model: string;
  /** Matches a letter of a script that it was trained on. It scores any two texts in another, such as Tamil, as close. */
  knownLetter: RegExp;
  /** Defaults of other settings, fitted to this model by tools/bench/languages.mjs. */
  defaults: Record<string, number | boolean>;
  /** Taken off a task's score, so that a `recall_min_similarity` lowered for twins does not lower the bar for tasks. */
  taskPenalty: number;
}

export const MODEL_PRESETS: ReadonlyMap<string, ModelPreset> = new Map([
  [
    "multilingual",
    {
      model: "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2@e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
      knownLetter:
        /[\p{scx=Latin}\p{scx=Cyrillic}\p{scx=Greek}\p{scx=Armenian}\p{scx=Georgian}\p{scx=Arabic}\p{scx=Hebrew}\p{scx=Devanagari}\p{scx=Gujarati}\p{scx=Thai}\p{scx=Myanmar}\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}]/u,
      defaults: {
        embedder_multilingual: true,
        merge_action: 0.9,
        merge_feedback: 0.9,
        merge_outcome: 0.9,
        recall_min_similarity: 0.5,
      },
      taskPenalty: 0.1,
    },
  ],
]);

/** What a preset's name stands for. Any other value of `model` stands for itself. */
export const expandPreset = (model: string): string => MODEL_PRESETS.get(model)?.model ?? model;

/** A preset also holds for a copy of its model, in a folder or a repository of the same name. */
export function presetFor(model: string): ModelPreset | undefined {
  const name = shortModelName(expandPreset(model));
  return [...MODEL_PRESETS.values()].find((preset) => shortModelName(preset.model) === name);
}
