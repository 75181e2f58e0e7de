import { MemoryError } from "../../runtime/errors.js";

export const KEY_VARIABLE = "MISTAKE_MEMORY_EMBEDDER_KEY";

export interface Endpoint {
  url: URL;
  /** The URL for messages: a query may hold a secret. */
  shown: string;
  key: string | undefined;
}

/** Where to post, and with which key. OpenAI's own variable is never sent to anyone else. */
export function endpointOf(base: string, env: Record<string, string | undefined>): Endpoint {
  const url = URL.canParse(base) ? new URL(base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw badUrl("must be a URL such as http://localhost:11434/v1");
  if (url.username || url.password) throw badUrl(`must not hold a password. Put the key in ${KEY_VARIABLE}`);
  url.pathname = `${url.pathname.replace(/(?:\/embeddings)?\/*$/, "")}/embeddings`;

  const openais = url.origin === "https://api.openai.com" ? env.OPENAI_API_KEY : undefined;
  return { url, shown: url.origin + url.pathname, key: env[KEY_VARIABLE]?.trim() || openais?.trim() || undefined };
}

const badUrl = (problem: string): MemoryError =>
  new MemoryError("invalid_setting", `The setting "embedder_url" ${problem}.`);
