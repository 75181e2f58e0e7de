import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { isShellTool } from "../calls/parse-call.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import { findCheckoutRoot, findProjectName } from "../settings/project.js";
import { isInside } from "../settings/switched-off.js";

const LEADING_CD = /^\s*\(?\s*(?:cd|pushd) +(?:"([^"$`]+)"|'([^']+)'|([^\s;&|$`]+)) *(?:&&|;|\n)/;

/**
 * The checkout of another project that an event's calls go into before they do anything, as in `cd ../api && npm test`.
 * Such a call is that project's: its lessons and rules hold for it, and what it teaches is kept there.
 */
export function otherRepositoryOf({ call, results = [] }: HookEvent, cwd: string): string | undefined {
  const roots = [...results, ...(call ? [call] : [])].map(({ tool, action }) => {
    const target = isShellTool(tool) && LEADING_CD.exec(action)?.slice(1).find(Boolean);
    // A call that moves again may come back, so it stays with the project that it started in.
    const movesOnce = target && action.match(/(?:^|[\s;&|(])(?:cd|pushd|popd)\b/g)?.length === 1;
    const folder = movesOnce && resolve(cwd, target.replace(/^~(?=\/|$)/, homedir()));
    return folder && !isInside(folder, cwd) && existsSync(folder) ? findCheckoutRoot(folder) : undefined;
  });
  const [root] = roots;
  return root && roots.every((each) => each === root) && findProjectName(root) !== findProjectName(cwd)
    ? root
    : undefined;
}
