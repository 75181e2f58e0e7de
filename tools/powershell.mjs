// PowerShell 7, in which the tests run the hook lines that `init` writes on Windows.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installFromCondaForge } from "./conda.mjs";

const CACHE = fileURLToPath(new URL("../node_modules/.cache/mistake-memory/powershell-7", import.meta.url));

/** Installs it, once, and gives the path of its program. */
export function installPowerShell() {
  installFromCondaForge("PowerShell", ["powershell>=7,<8"], CACHE);
  return join(CACHE, "powershell", "pwsh");
}
