import type * as Hook from "../hooks/run.js";
import { loadCached } from "./code-cache.js";
import type * as Program from "./program.js";

export async function start(words: string[]): Promise<void> {
  const [first = "serve"] = words;
  // An agent waits for a hook at every tool call, so a hook has a bundle of its own and loads none of the commands.
  if (first === "hook" && !words.includes("--help"))
    return loadCached<typeof Hook>("hook.cjs", "hook").runHook(words.slice(1));

  // A guess, which costs only speed if it is wrong. V8 takes a code cache only under the flags that it was made with.
  const overStdio = (first === "serve" || first.startsWith("-")) && !words.includes("--http");
  if (overStdio) (await import("./small-heap.js")).keepHeapSmall();
  return loadCached<typeof Program>("program.cjs", overStdio ? "server" : "command").runCommandLine(words);
}
