/** Turns texts into vectors whose cosine says how close their meanings are. */
export interface Embedder {
  /** Names the model. A store never compares vectors that were made under different ids. */
  readonly id: string;
  /** It reads scripts other than Latin, so that recall may go by its vectors for them too. */
  readonly multilingual?: boolean | undefined;
  /** One vector for each text, all of one length. They need not be normalised. */
  embed(texts: string[]): Promise<ArrayLike<number>[]>;
}

/** An embedder that may have to be fetched and loaded before it can work. */
export interface LoadableEmbedder extends Embedder {
  /** Matches a letter of a script that it reads, if it is multilingual and does not read them all. */
  readonly knownLetter?: RegExp | undefined;
  /** How many texts to give `embed` at a time. */
  readonly maxTextsPerCall?: number;
  /** How many calls of `embed` may usefully run at once. */
  readonly maxConcurrentCalls?: number;
  /** Resolves when `embed` can be called. Calls `onDownload` if it has to go to the network first. */
  load?(signal: AbortSignal, onDownload: () => void): Promise<void>;
}
