import { createRequire } from "node:module";
import type * as Hook from "../hooks/answer.js";
import { runHook } from "../hooks/run.js";
import { loadCached } from "./code-cache.js";
import type * as Program from "./program.js";

/** Hooks and the stdio server, which an agent waits for, start from a code cache. Other commands write no cache file. */
export async function start(words: string[]): Promise<void> {
  // A hook runs at every tool call, so it has bundles of its own and loads none of the commands.
  if (words[0] === "hook" && !words.includes("--help"))
    return runHook(words.slice(1), (isBeforeCall) =>
      loadCached<typeof Hook>(isBeforeCall ? "before-call.cjs" : "hook.cjs"),
    );
  if (!servesOverStdio(words))
    return (createRequire(import.meta.url)("./program.cjs") as typeof Program).runCommandLine(words);

  // V8 takes a code cache only under the flags that it was made with.
  (await import("./small-heap.js")).keepHeapSmall();
  return loadCached<typeof Program>("program.cjs").runCommandLine(words);
}

/** A guess before the words are parsed. A wrong one costs only speed. */
function servesOverStdio(words: string[]): boolean {
  const isSetting = (word = ""): boolean => /^--(?!(?:http|help|version|json)$)/.test(word);
  if (words[0] === "wrap") return !words.includes("--help");
  if (words[0] === "plugin") return words[1] === "serve";
  return words.every(
    (word, at) => word === "serve" || isSetting(word) || (isSetting(words[at - 1]) && !words[at - 1]?.includes("=")),
  );
}
