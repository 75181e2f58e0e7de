import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { answerHook } from "../../../src/hooks/answer.js";
import { folder } from "./payloads.js";

/** A new git repository with some files in it. */
export function repositoryWith(files = {}) {
  const root = folder();
  for (const [path, text] of Object.entries({ ".git/HEAD": "ref: refs/heads/main\n", ...files })) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

/** `mistake-memory hook NAME` on a new store, in this process. */
export function hookOnNewStore(name) {
  const words = [name, "--store", join(folder(), "memory.db"), "--embedder", "none"];
  return (input) => answerHook(words, input);
}
