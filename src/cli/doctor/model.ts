import { builtInEmbedder } from "../../embedding/built-in.js";
import { localModel } from "../../embedding/local-model.js";
import { EmbeddingModel } from "../../embedding/model.js";
import { createLog } from "../../runtime/log.js";
import type { Settings } from "../../settings/schema.js";
import type { IntegrityReport } from "../../store/maintenance/integrity.js";
import { advice, type Finding, ok } from "./finding.js";

const EMBED_COMMAND = "`mistake-memory doctor --embed`";
const silentLog = createLog("silent");
const UNTIL_THEN = "Until then records are kept, and recall goes by words alone.";

/** Embeds one word, without downloading anything, and says what of the store waits for the model. */
export async function checkModel(settings: Settings, store: IntegrityReport | undefined): Promise<Finding[]> {
  const model = new EmbeddingModel(builtInEmbedder(settings, silentLog), 0, silentLog);
  if (settings.embedder === "none")
    return [
      advice("model", "none is set, so recall goes by words alone", "For more, set embedder to local or openai."),
    ];
  try {
    return [await tryModel(model, settings), ...checkVectors(model, store)];
  } finally {
    model.stop();
  }
}

/** Whether some of a store's texts lack vectors that its own model can make with no download. */
export async function canEmbedMissing(settings: Settings, store: IntegrityReport | undefined): Promise<boolean> {
  const id = builtInEmbedder(settings, silentLog)?.id;
  return (
    id !== undefined &&
    (store?.embedder ?? id) === id &&
    Boolean(store?.unembedded) &&
    !(await isModelMissing(settings))
  );
}

async function isModelMissing(settings: Settings): Promise<boolean> {
  return settings.embedder === "local" && (await localModel(settings).needsDownload());
}

async function tryModel(model: EmbeddingModel, settings: Settings): Promise<Finding> {
  if (await isModelMissing(settings))
    return advice(
      "model",
      `has not been downloaded whole to ${settings.model_dir} yet`,
      `It is fetched when it is first needed, or now by ${EMBED_COMMAND}. ${UNTIL_THEN}`,
    );
  if (await model.embed(["ready"])) return ok("model", `${model.id} works`);
  return advice("model", model.unavailableReason, `Mend that, and run ${EMBED_COMMAND}. ${UNTIL_THEN}`);
}

function checkVectors(model: EmbeddingModel, store: IntegrityReport | undefined): Finding[] {
  const { embedder = model.id, unembedded = 0, length = model.dimensions } = store ?? {};
  if (embedder !== model.id || length !== (model.dimensions ?? length)) {
    const made =
      embedder === model.id
        ? `have ${length} numbers, and the model's ${model.dimensions}`
        : `were made by ${embedder}`;
    return [advice("vectors", made, `Run ${EMBED_COMMAND} to embed all again, or set the embedder back.`)];
  }
  return unembedded > 0 ? [advice("vectors", `texts that have none yet: ${unembedded}`, `Run ${EMBED_COMMAND}.`)] : [];
}
