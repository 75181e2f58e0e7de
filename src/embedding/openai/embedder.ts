import { clip } from "../../text/clip.js";
import type { LoadableEmbedder } from "../embedder.js";
import { connect, type Post, resolveEndpoint, withRetries } from "./request.js";

/** Far below OpenAI's 2,048 texts and 300,000 tokens a request, so that a model on a laptop answers in time. */
const BATCH_SIZE = 32;
/** A text this short fits any model. */
const ALWAYS_FITS_LENGTH = 100;

interface ServiceOptions {
  url: string;
  model: string;
  /** For one request. */
  timeoutSeconds: number;
  multilingual: boolean;
}

/** Any service with OpenAI's `POST /embeddings`, such as Ollama and LM Studio. */
export function openaiEmbedder({ url, model, timeoutSeconds, multilingual }: ServiceOptions): LoadableEmbedder {
  const endpoint = resolveEndpoint(url, process.env);
  let post: Post;

  const embed = async (texts: string[]): Promise<number[][]> => {
    const result = await post(texts);
    if (Array.isArray(result)) return result;
    // One text that the model cannot take would otherwise hold up all that wait behind it, for ever.
    if (result.remedy === "shrink") {
      const [text = ""] = texts;
      const half = Math.ceil(texts.length / 2);
      if (texts.length > 1) return [...(await embed(texts.slice(0, half))), ...(await embed(texts.slice(half)))];
      if (text.length > ALWAYS_FITS_LENGTH) return embed([clip(text, text.length / 2)]);
    }
    throw new Error(`the embedder at ${endpoint.displayUrl} ${result.problem}`);
  };

  return {
    id: `openai:${model}`,
    multilingual,
    maxTextsPerCall: BATCH_SIZE,
    async load(stop) {
      post = withRetries(await connect(endpoint, model, timeoutSeconds, stop), stop);
    },
    embed,
  };
}
