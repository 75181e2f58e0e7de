import { createRequire } from "node:module";
import { dirname } from "node:path";
import { errorMessage, MemoryError } from "./errors.js";

const requireFromHere = createRequire(import.meta.url);

/** Runs `use`, which loads a native addon. If its build is missing or wrong, the long error becomes one sentence. */
export function withNativeAddon<Result>(name: string, use: (require: NodeJS.Require) => Result): Result {
  try {
    return use(requireFromHere);
  } catch (cause) {
    const message = errorMessage(cause);
    const mismatch = /NODE_MODULE_VERSION|did not self-register/.test(message);
    if (!mismatch && !/bindings file|\.node\b|Cannot find module/.test(message)) throw cause;
    const problem = mismatch ? "was built for another Node version than" : "has no working build for Node";
    const command = /Cannot find module '[^./][^/]*'/.test(message) ? "npm install" : `npm rebuild ${name}`;
    const advice = `run \`${command}\` in ${installFolder(name)}`;
    throw new MemoryError("native_module", `${name} ${problem} ${process.version}: ${advice}.`, { cause });
  }
}

function installFolder(name: string): string {
  try {
    return requireFromHere.resolve(name).replace(/[/\\]node_modules[/\\](?!.*[/\\]node_modules[/\\]).*$/, "");
  } catch {
    return dirname(requireFromHere.resolve("mistake-memory/package.json"));
  }
}
