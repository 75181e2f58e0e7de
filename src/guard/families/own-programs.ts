import { valuesOf } from "../calls/invocation.js";
import type { Invocation } from "../calls/parsed-call.js";
import { isTemporary, pathEnd } from "../calls/paths.js";
import { INTERPRETER } from "../calls/programs.js";
import type { Suspect } from "./family.js";

/**
 * How to name the program that reads a command's arguments, and how sure its errors are. A script or a build of the
 * project's own is being worked on: it may take tomorrow what it refuses today, and is often given bad input on purpose.
 */
export function readerOf(invocation: Invocation): { name: string } & Pick<Suspect, "recurrence" | "isTransient"> {
  const [written = ""] = valuesOf(invocation.words);
  const script = INTERPRETER.test(invocation.program) && invocation.operands[0]?.value.match(/^\S+\.\w+$/)?.[0];
  const own = script || (/^(?!\/(?:usr|bin|opt)\/)(?!.*\/\.?bin\/).*[/$]/.test(written) && written);
  if (!own) return { name: invocation.program };
  const name = script ? `${invocation.program} ${pathEnd(script, 1)}` : invocation.program;
  return { name, recurrence: 0.6, isTransient: isTemporary(own) || own.includes("$") };
}
