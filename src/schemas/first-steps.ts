/** What the dashboard offers while the memory is empty, for the machine and the flags that its server runs with. */
export interface FirstSteps {
  /** The clients that are installed there, by their titles. */
  clients: string[];
  /** Whole command lines. There is no `import` if no client has transcripts. */
  init: string;
  import?: string;
  record: string;
}
