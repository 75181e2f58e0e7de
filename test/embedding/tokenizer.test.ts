import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Tokenizer } from "@huggingface/tokenizers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadTokenizer } from "../../src/embedding/tokenizer.js";
import { scratch } from "../support/memory.js";

test("a Unigram vocabulary gives the tokens that the library gives by itself", async () => {
  const pieces = ["<s>", "<unk>", "▁", "a", "b", "ab", "▁ab", "abab", "ba", "盐", "盐多", "多多", "🙂a"];
  const definition = {
    added_tokens: [{ id: 0, content: "<s>", special: true }],
    normalizer: null,
    pre_tokenizer: { type: "Metaspace", replacement: "▁", add_prefix_space: true },
    post_processor: null,
    decoder: null,
    model: { type: "Unigram", unk_id: 1, vocab: pieces.map((piece, at) => [piece, -1 - ((at * 7) % 5)]) },
  };
  const file = join(scratch(), "tokenizer.json");
  writeFileSync(file, JSON.stringify(definition));
  const ours = await loadTokenizer({ tokenizer: file, tokenizerConfig: `${file}.absent`, maxTokens: 512 });
  const theirs = new Tokenizer(definition, {});
  const texts = fc.string({ unit: fc.constantFrom("a", "b", " ", "盐", "多", "🙂", "?", "<s>"), maxLength: 30 });
  fc.assert(fc.property(texts, (text) => void expect(ours(text)).toEqual(theirs.encode(text).ids)));
});
