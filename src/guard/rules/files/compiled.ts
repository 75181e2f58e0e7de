import type { FileRule } from "../rule.js";

export type CompiledRule = Omit<FileRule, "file" | "isGlobal">;

/** A line that reads like a rule, and from which none was made. */
export interface UnclearLine {
  line: number;
  text: string;
}

export interface CompiledFile {
  rules: CompiledRule[];
  unclear: UnclearLine[];
  /** The files that it takes in with `@path`. */
  imports: string[];
}
