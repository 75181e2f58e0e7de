import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "../runtime/errors.js";

/** Why a store's file, or the folder that must hold its journal or lock, cannot be written. Nothing if they can. */
export function whyReadOnly(path: string): string | undefined {
  let folder = dirname(path);
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  for (const each of [path, folder]) {
    try {
      accessSync(each, constants.W_OK);
    } catch (error) {
      if (errorCode(error) === "EROFS") return "is on a read-only disk";
      if (["EACCES", "EPERM"].includes(errorCode(error)))
        return each === path ? "is read-only for this user" : "is in a folder that is read-only for this user";
    }
  }
  return undefined;
}
