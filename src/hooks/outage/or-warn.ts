import { errorMessage } from "../../runtime/errors.js";

/** Trouble with this machine's disk must not cost the agent its advice. Gives whether the work was done. */
export async function orWarn(consequence: string, work: () => unknown): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    process.stderr.write(`mistake-memory: ${consequence}: ${errorMessage(error)}\n`);
    return false;
  }
}
