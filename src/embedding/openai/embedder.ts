import { clip } from "../../text/clip.js";
import type { LoadableEmbedder } from "../embedder.js";
import { endpointOf } from "./endpoint.js";
import { connect, type Post, withRetries } from "./post.js";

/** Far below OpenAI's 2,048 texts and 300,000 tokens a request, so that a model on a laptop answers in time. */
const BATCH = 32;
/** A text this short fits any model. */
const SHORTEST = 100;

interface Service {
  url: string;
  model: string;
  /** For one request. */
  seconds: number;
  multilingual: boolean;
}

/** Any service with OpenAI's `POST /embeddings`, such as Ollama and LM Studio. */
export function openaiEmbedder({ url, model, seconds, multilingual }: Service): LoadableEmbedder {
  const endpoint = endpointOf(url, process.env);
  let post: Post;

  const embed = async (texts: string[]): Promise<number[][]> => {
    const result = await post(texts);
    if (Array.isArray(result)) return result;
    // One text that the model cannot take would otherwise hold up all that wait behind it, for ever.
    if (result.remedy === "shrink") {
      const [text = ""] = texts;
      const half = Math.ceil(texts.length / 2);
      if (texts.length > 1) return [...(await embed(texts.slice(0, half))), ...(await embed(texts.slice(half)))];
      if (text.length > SHORTEST) return embed([clip(text, text.length / 2)]);
    }
    throw new Error(`the embedder at ${endpoint.shown} ${result.problem}`);
  };

  return {
    id: `openai:${model}`,
    multilingual,
    batch: BATCH,
    async load(stop) {
      post = withRetries(await connect(endpoint, model, seconds, stop), stop);
    },
    embed,
  };
}
