import { createHash, type Hash } from "node:crypto";
import { closeSync, existsSync, fstatSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { errorMessage } from "../runtime/errors.js";
import type { Pooling } from "./inference.js";

/** Where a model's files are, and how it is to be run. */
export interface ModelSpec {
  weights: string;
  tokenizer: string;
  /** It need not exist. */
  tokenizerConfig: string;
  pooling: Pooling;
  /** Longer texts are cut. */
  maxTokens: number;
  lowerCase: boolean;
}

/** The first that a model has is used. The choice ignores the CPU, so that all machines of a team make the same one. */
export const WEIGHTS_FILES = ["model_quantized.onnx", "model_quint8_avx2.onnx", "model.onnx"].flatMap((name) => [
  `onnx/${name}`,
  name,
]);

/** Large weights keep their numbers in a second file. */
export const externalDataFiles = (weights: string): string[] => [`${weights}_data`, `${weights}.data`];

/** All else that `readModelFolder` reads, with the pooling where sentence-transformers saves it. */
export const CONFIG_FILES = [
  "tokenizer.json",
  "tokenizer_config.json",
  "config.json",
  "modules.json",
  "sentence_bert_config.json",
  "1_Pooling/config.json",
];

/** The weights to use, of those that a model has. Throws if it lacks a file that it cannot run without. */
export function chooseWeights(model: string, has: (file: string) => boolean): string {
  const weights = WEIGHTS_FILES.find(has);
  const advice = 'export it to a folder as docs/embedders.md shows, and set "model" to that';
  if (!weights) throw new Error(`${model} has no ONNX weights (onnx/model.onnx or model.onnx); ${advice}`);
  if (!has("tokenizer.json")) throw new Error(`${model} has no tokenizer.json; ${advice}`);
  return weights;
}

const length = z.number().min(3).nullish();
const Modules = z.array(z.object({ type: z.string(), path: z.string() }));
const SentenceConfig = z.object({ max_seq_length: length, do_lower_case: z.boolean().nullish() });
const TokenizerConfig = z.object({ model_max_length: length });
const ModelConfig = z.object({ max_position_embeddings: z.number().nullish() });
const PoolingConfig = z.record(z.string(), z.unknown());

/** For a model whose files give no length, or the huge number that stands for none. */
const DEFAULT_MAX_TOKENS = 512;

/** Reads a folder as sentence-transformers would. Throws, with what to do, if the model cannot be run that way. */
export function readModelFolder(folder: string): ModelSpec {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`there is no folder ${folder}; set "model" to the folder that holds the model's tokenizer.json`);
  const weights = chooseWeights(folder, (file) => existsSync(join(folder, file)));
  const sentence = readConfig(join(folder, "sentence_bert_config.json"), SentenceConfig);
  const tokenizerConfig = join(folder, "tokenizer_config.json");
  const limits = [
    readConfig(tokenizerConfig, TokenizerConfig)?.model_max_length,
    readConfig(join(folder, "config.json"), ModelConfig)?.max_position_embeddings,
  ].filter((limit): limit is number => typeof limit === "number" && limit > 2 && limit < 1e9);
  return {
    weights: join(folder, weights),
    tokenizer: join(folder, "tokenizer.json"),
    tokenizerConfig,
    pooling: readPooling(folder),
    maxTokens: sentence?.max_seq_length ?? (limits.length > 0 ? Math.min(...limits) : DEFAULT_MAX_TOKENS),
    lowerCase: sentence?.do_lower_case ?? false,
  };
}

/** By the names that sentence-transformers has used. Vectors are normalised, so any scaled sum is the mean. */
const POOLINGS = new Map<string, Pooling>([
  ["mean", "mean"],
  ["mean_tokens", "mean"],
  ["mean_sqrt_len_tokens", "mean"],
  ["cls", "first"],
  ["cls_token", "first"],
  ["max", "max"],
  ["max_tokens", "max"],
  ["lasttoken", "last"],
]);

function readPooling(folder: string): Pooling {
  const modules = readConfig(join(folder, "modules.json"), Modules) ?? [];
  const other = modules.find(({ type }) => !/\.(?:Transformer|Pooling|Normalize)$/.test(type));
  if (other)
    throw new Error(`the model in ${folder} needs ${other.type}, which is not supported; choose another model`);

  const listed = modules.find(({ type }) => type.endsWith(".Pooling"));
  const file = join(folder, listed?.path ?? "1_Pooling", "config.json");
  const config = readConfig(file, PoolingConfig);
  if (!config && listed) throw new Error(`${file} is missing; copy it from where the model came from`);
  if (!config) return "mean";

  // Newer versions write `"pooling_mode": "cls"`, and older ones `"pooling_mode_cls_token": true`.
  const modes = config.pooling_mode
    ? [config.pooling_mode].flat().map(String)
    : Object.keys(config).flatMap((key) => (config[key] === true && /^pooling_mode_(.+)/.exec(key)?.[1]) || []);
  const pooling = POOLINGS.get(modes.join(" and "));
  if (pooling) return pooling;
  throw new Error(
    `${file} asks for pooling by ${modes.join(" and ") || "nothing"}; choose a model that uses one of mean, cls, max and lasttoken`,
  );
}

/** Undefined if there is no such file. */
export function readConfig<Schema extends z.ZodType>(file: string, schema: Schema): z.output<Schema> | undefined {
  if (!existsSync(file)) return undefined;
  try {
    return schema.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch (cause) {
    const [issue] = cause instanceof z.ZodError ? cause.issues : [];
    const reason = issue ? `${issue.path.join(".")}: ${issue.message}` : errorMessage(cause);
    throw new Error(`${file} cannot be read (${reason}); copy it again from where the model came from`, { cause });
  }
}

/** Differs between models that give different vectors, and not between copies of one. */
export function fingerprintModel({ weights, tokenizer, pooling, maxTokens, lowerCase }: ModelSpec): string {
  const hash = createHash("sha256").update(JSON.stringify([pooling, maxTokens, lowerCase]));
  for (const file of [tokenizer, weights, ...externalDataFiles(weights).filter(existsSync)]) hashSamples(hash, file);
  return hash.digest("hex").slice(0, 12);
}

const SAMPLES = 256;
const SAMPLE_BYTES = 1024;

/** Every start needs the fingerprint, and weights are too large to read for it. Training changes them throughout. */
function hashSamples(hash: Hash, file: string): void {
  const descriptor = openSync(file, "r");
  try {
    const { size } = fstatSync(descriptor);
    hash.update(`${size}:`);
    const sample = Buffer.alloc(SAMPLE_BYTES);
    for (let at = 0; at < size; at += Math.max(SAMPLE_BYTES, Math.floor(size / SAMPLES)))
      hash.update(sample.subarray(0, readSync(descriptor, sample, 0, SAMPLE_BYTES, at)));
  } finally {
    closeSync(descriptor);
  }
}
