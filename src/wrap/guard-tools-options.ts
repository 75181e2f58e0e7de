// This declaration is published, so it is apart from the code that imports the store.

export interface GuardToolsOptions {
  /** The conversation's id. Default: a new session now, and another after each half hour without a call. */
  session?: string;
  /** Whose lessons and rules apply. Default: the memory's project. */
  project?: string;
  /** Gives the error that a tool's result reports, or undefined if the call worked. It replaces the built-in test. */
  errorIn?: (result: unknown) => string | undefined;
}
