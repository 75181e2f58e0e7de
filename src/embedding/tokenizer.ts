import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import type { ModelSpec } from "./model-folder.js";

/** The ids of a text's tokens, as many as the model takes. */
export type Tokenize = (text: string) => number[];

export async function loadTokenizer(spec: ModelSpec): Promise<Tokenize> {
  const json = async (file: string) => JSON.parse(await readFile(file, "utf8"));
  const { Tokenizer } = await import("@huggingface/tokenizers");
  const config: object = existsSync(spec.tokenizerConfig) ? await json(spec.tokenizerConfig) : {};
  const definition: { model: { type?: string; vocab: Vocabulary } } = await json(spec.tokenizer);
  const vocabulary = definition.model.type === "Unigram" ? definition.model.vocab : undefined;
  if (vocabulary) definition.model.vocab = vocabulary.slice(0, 1);
  const tokenizer = new Tokenizer(definition, config);
  if (vocabulary) setVocabulary(tokenizer.model as unknown as UnigramModel, vocabulary);
  // The library has made its own map of the tokens, and would keep this second copy too.
  definition.model.vocab = [];
  return (text) => {
    // The tokenizer does not truncate. The last token marks the end, and is kept.
    const all: number[] = tokenizer.encode(spec.lowerCase ? text.toLowerCase() : text).ids;
    return all.length > spec.maxTokens ? [...all.slice(0, spec.maxTokens - 1), ...all.slice(-1)] : all;
  };
}

type Vocabulary = [token: string, score: number][];

/** The fields of the library's class that encoding reads. */
interface UnigramModel {
  tokens_to_ids: Map<string, number>;
  scores: number[];
  unk_token_id: number;
  unk_score: number;
  trie: { common_prefix_search(characters: string[], start: number): Iterable<string> };
}

/** As in SentencePiece: an unknown character scores this much below the rarest token. */
const UNKNOWN_PENALTY = 10;

/**
 * Fills a model that was made with only its first token. The library would build a tree of the tokens, which for a multilingual
 * model's 250,000 takes most of the time and memory of a start. Looking each prefix up in a map finds the same ones.
 */
function setVocabulary(model: UnigramModel, vocabulary: Vocabulary): void {
  const ids = new Map<string, number>();
  let [longest, lowest] = [0, 0];
  model.scores = vocabulary.map(([token, score], id) => {
    ids.set(token, id);
    longest = Math.max(longest, token.length);
    lowest = Math.min(lowest, score);
    return score;
  });
  model.tokens_to_ids = ids;
  model.unk_score = lowest - UNKNOWN_PENALTY;
  model.scores[model.unk_token_id] = model.unk_score;
  model.trie = {
    *common_prefix_search(characters, start) {
      let prefix = "";
      for (const character of characters.slice(start, start + longest)) {
        prefix += character;
        if (ids.has(prefix)) yield prefix;
      }
    },
  };
}
