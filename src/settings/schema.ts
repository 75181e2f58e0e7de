import * as z from "zod";
import { LOG_FORMATS, LOG_LEVELS } from "../runtime/log.js";
import { fraction, name } from "../schemas/fields.js";
import { HUB_ID, isModelFolder } from "./model-name.js";
import { MODEL_PRESETS } from "./model-presets.js";
import { GUARD_DEFAULTS } from "./raw-settings.js";

const weight = z.number().min(0);

/** A rule that a policy leaves out does not run. */
const PrunePolicy = z.strictObject(
  {
    min_frequency: z.int().min(0).optional(),
    stale_days: z.number().min(0).optional(),
    min_strength: fraction.optional(),
    max_lessons: z.int().min(0).optional(),
    strict: z.boolean().optional(),
  },
  { error: "must give each policy only min_frequency, stale_days, min_strength, max_lessons and strict." },
);
export type PrunePolicy = z.output<typeof PrunePolicy>;

/** Each setting is a library option and a key of config.json by this name, a `--flag`, and a `MISTAKE_MEMORY_` variable. */
export const Settings = z.object({
  store: z
    .string()
    .optional()
    .describe(
      "A SQLite or .json file, :memory:, postgres://… or a server's https://…; default: memory.db in the user's data folder",
    ),
  project: name
    .optional()
    .describe("The project to read and write; default: the git repository around the working folder"),
  tenant: name
    .default(GUARD_DEFAULTS.tenant)
    .describe("The tenant whose memory is used; on a server, the token decides"),
  token: z.string().optional().describe("The token for a server"),
  token_file: z
    .string()
    .optional()
    .describe("A file that holds the token for a server, in place of MISTAKE_MEMORY_TOKEN"),
  rate_limit: z
    .number()
    .min(0)
    .default(100)
    .describe("Requests a second that a replica takes from each token; 0 for any number"),
  durability: z
    .enum(["full", "relaxed"])
    .default("full")
    .describe("relaxed does not wait for the disk at each commit, so a power cut may lose the last few records"),
  redact_contacts: z
    .boolean()
    .default(false)
    .describe("Also redact e-mail addresses and phone numbers; once on, it holds for every memory in the process"),
  model: z
    .string()
    .refine((model) => MODEL_PRESETS.has(model) || HUB_ID.test(model) || isModelFolder(model), {
      error: "must be multilingual, a hub id such as owner/name, or a folder that starts with ./, / or ~/.",
    })
    .optional()
    .describe(
      "The local embedder's model: multilingual, or the hub id or ./folder of an ONNX model; default: all-MiniLM-L6-v2, for English",
    ),
  model_dir: z.string().optional().describe("Where the model is kept; default: the user's cache folder"),
  model_threads: z
    .int()
    .min(1)
    .max(16)
    .optional()
    .describe(
      "Threads for one run of the local model. A second one shortens a run by about a quarter, at twice the CPU time; default: 2 in a stdio server, and otherwise 1",
    ),
  embedder: z
    .enum(["local", "openai", "none"])
    .default("local")
    .describe("openai is any service with that API; none searches by words alone and leaves records pending"),
  embedder_url: z.string().default("https://api.openai.com/v1").describe("The base URL for the openai embedder"),
  embedder_model: z.string().default("text-embedding-3-small").describe("The model for the openai embedder"),
  embedder_timeout: z
    .number()
    .positive()
    .max(3600)
    .default(15)
    .describe("Seconds for one request of the openai embedder"),
  embedder_multilingual: z
    .boolean()
    .default(false)
    .describe("The model in model or embedder_model reads scripts other than Latin"),
  model_wait: z
    .number()
    .min(0)
    .max(86_400)
    .default(20)
    .describe("Seconds that a call waits for a model that is downloading"),
  log_level: z.enum(LOG_LEVELS).default("info").describe("What is written to stderr"),
  log_format: z.enum(LOG_FORMATS).optional().describe("Default: json for serve --http outside a terminal, else text"),
  merge_action: fraction.default(0.72).describe("No actions merge below this cosine"),
  merge_feedback: fraction.default(0.7).describe("No feedback merges below this cosine"),
  merge_outcome: fraction.default(0.88).describe("No outcomes merge below this cosine"),
  merge_lesson: z
    .number()
    .min(0)
    .default(1.05)
    .describe("The score at which a record in other words joins a lesson as a whole; scores pass 1"),
  recall_limit: z.int().min(1).max(1000).default(5).describe("Default for recall's limit"),
  recall_min_similarity: fraction.default(0.6).describe("Default for recall's min_similarity"),
  recall_max_tokens: z
    .int()
    .min(1)
    .optional()
    .describe("Default for recall's max_tokens; default: 800, and up to 1500 where several lessons fit a task"),
  rank_frequency: weight.default(3).describe("Weight of a lesson's frequency in its rank"),
  rank_strength: weight.default(2).describe("Weight of a lesson's strength in its rank"),
  rank_helpfulness: weight.default(3).describe("Weight of helpful and wrong marks in a lesson's rank"),
  rank_status: weight.default(2).describe("Weight of being regressed, open or resolved in a lesson's rank"),
  rank_severity: weight.default(2).describe("Weight of a lesson's severity in its rank"),
  rank_trust: weight.default(1).describe("Weight of a lesson's source in its rank"),
  half_life_days: z.number().positive().default(30).describe("Days in which a lesson's strength halves"),
  guard_mode: z
    .enum(["block", "warn", "off", "repair"])
    .default(GUARD_DEFAULTS.guard_mode)
    .describe("warn never denies a call; repair also corrects one where it safely can; off makes the hooks do nothing"),
  guard_warn: fraction.default(GUARD_DEFAULTS.guard_warn).describe("The confidence at which the guard warns"),
  guard_block: fraction
    .default(GUARD_DEFAULTS.guard_block)
    .describe("The confidence at which it blocks, given a sure kind of error, a confirmed fix or a severe lesson"),
  file_rules: z
    .enum(["on", "off"])
    .default(GUARD_DEFAULTS.file_rules)
    .describe("Whether the plain rules in AGENTS.md, CLAUDE.md and other instruction files are enforced"),
  tool_notes: z
    .enum(["on", "off"])
    .default("on")
    .describe("Whether wrap adds the past mistakes with a tool to that tool's description"),
  prune_min_frequency: z.int().min(0).default(2).describe("Default for prune's min_frequency"),
  prune_stale_days: z.number().min(0).default(60).describe("Default for prune's stale_days"),
  prune_policies: z.record(z.string(), PrunePolicy).optional().describe("Named prune policies, as JSON"),
  prune_daily: name.optional().describe("A policy to run once a day on every project"),
});

export type SettingsInput = z.input<typeof Settings>;
export type Settings = z.output<typeof Settings> & { store: string; model_dir: string };
