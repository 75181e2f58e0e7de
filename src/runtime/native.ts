import { createRequire } from "node:module";
import { dirname } from "node:path";
import { MemoryError, messageOf } from "./errors.js";

const load = createRequire(import.meta.url);

/** Runs what loads a package's native part, and turns the page of text that a wrong build throws into one sentence. */
export function withNative<Result>(name: string, use: (require: NodeJS.Require) => Result): Result {
  try {
    return use(load);
  } catch (cause) {
    const message = messageOf(cause);
    const mismatch = /NODE_MODULE_VERSION|did not self-register/.test(message);
    if (!mismatch && !/bindings file|\.node\b|Cannot find module/.test(message)) throw cause;
    const problem = mismatch ? "was built for another Node version than" : "has no working build for Node";
    const command = /Cannot find module '[^./][^/]*'/.test(message) ? "npm install" : `npm rebuild ${name}`;
    throw new MemoryError(
      "native_module",
      `${name} ${problem} ${process.version}: run \`${command}\` in ${installFolder(name)}.`,
      { cause },
    );
  }
}

function installFolder(name: string): string {
  try {
    return load.resolve(name).replace(/[/\\]node_modules[/\\](?!.*[/\\]node_modules[/\\]).*$/, "");
  } catch {
    return dirname(load.resolve("mistake-memory/package.json"));
  }
}
