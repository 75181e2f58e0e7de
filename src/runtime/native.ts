import { createRequire } from "node:module";
import { dirname } from "node:path";
import { errorCode, errorMessage, MemoryError } from "./errors.js";

const requireFromHere = createRequire(import.meta.url);

/**
 * Runs `use`, which loads a native addon. If its build is missing or wrong, the long error becomes one sentence with the
 * command that fixes it, and with `otherRemedy` if there is one.
 */
export function withNativeAddon<Result>(
  name: string,
  use: (require: NodeJS.Require) => Result,
  otherRemedy?: string,
): Result {
  try {
    return use(requireFromHere);
  } catch (cause) {
    const message = errorMessage(cause);
    const mismatch = /NODE_MODULE_VERSION|did not self-register/.test(message);
    // Windows words this in the user's language, and does not name the DLL that is missing or too old.
    if (
      !mismatch &&
      name === "onnxruntime-node" &&
      process.platform === "win32" &&
      errorCode(cause) === "ERR_DLOPEN_FAILED"
    )
      throw new MemoryError("native_module", `${name} could not be loaded. ${visualCppAdvice()}`, { cause });
    if (!mismatch && !/bindings file|\.node\b|Cannot find module/.test(message)) throw cause;
    const problem = mismatch ? "was built for another Node version than" : "has no working build for Node";
    const reason = mismatch ? "" : `, as its install script failed or did not run (${message.split("\n")[0]})`;
    const advice = [remedy(name), otherRemedy].filter(Boolean).join(", or ");
    throw new MemoryError("native_module", `${name} ${problem} ${process.version}${reason}: ${advice}.`, { cause });
  }
}

const visualCppAdvice = (): string =>
  `It needs the latest Microsoft Visual C++ Redistributable: install https://aka.ms/vs/17/release/vc_redist.${process.arch}.exe and start again.`;

function remedy(name: string): string {
  // An app's own Node, such as Claude Desktop's, may refuse any addon that the app's maker has not signed.
  if (process.versions.electron)
    return "this app's own Node cannot load it, so install mistake-memory with npm and run `mistake-memory init`";
  // Without the flag, an npm whose scripts are turned off would report success and build nothing.
  const rebuild = `\`npm rebuild ${name} --ignore-scripts=false\``;
  const folder = folderHolding(name);
  if (folder) return `run ${rebuild} in ${folder}`;
  // npm removes an optional dependency whose build fails, and reports success. `npm rebuild` fails aloud.
  const manifest = requireFromHere.resolve("mistake-memory/package.json");
  const { dependencies, optionalDependencies } = requireFromHere(manifest);
  const version = { ...dependencies, ...optionalDependencies }[name];
  const install = `\`npm install ${name}@${version} --no-save --omit=dev --include=optional --ignore-scripts\``;
  return `run ${install} and then ${rebuild} in ${dirname(manifest)}`;
}

/** The folder whose node_modules has the package. */
function folderHolding(name: string): string | undefined {
  try {
    return requireFromHere.resolve(name).replace(/[/\\]node_modules[/\\](?!.*[/\\]node_modules[/\\]).*$/, "");
  } catch {
    return undefined;
  }
}
