import { fileURLToPath } from "node:url";
import {
  CLIENT_CAPABILITIES_META_KEY,
  type InputRequiredResult,
  inputRequired,
  inputResponse,
  type Root,
  type Server,
  type ServerContext,
} from "@modelcontextprotocol/server";

const LIST_ROOTS_TIMEOUT_MS = 2000;

/** Where a stdio server's client works, if its roots do not say. Claude Code names the folder in a variable. */
export const workingFolder = (): string => process.env.CLAUDE_PROJECT_DIR || process.cwd();

/** Gives the folders of a client's roots, or else the result that asks it to send its request again with them. */
export type FindRoots = (context: ServerContext) => Promise<string[] | InputRequiredResult>;

/** Up to MCP 2025-11-25 a server asks for the roots, and is told when they change. */
export function followRoots(server: Server, isStdio: boolean): FindRoots {
  let roots: Promise<string[]> | undefined;
  server.setNotificationHandler("notifications/roots/list_changed", () => {
    roots = undefined;
  });
  return async (context) => {
    const capabilities = Object(context.mcpReq.envelope)[CLIENT_CAPABILITIES_META_KEY];
    // Roots cost such a client a second request each time, which is not worth it if its folder is known.
    if (capabilities) return capabilities.roots && isStdio && !process.env.CLAUDE_PROJECT_DIR ? rootsIn(context) : [];
    roots ??= listRoots(server).catch(() => []);
    return roots;
  };
}

async function listRoots(server: Server): Promise<string[]> {
  if (!server.getClientCapabilities()?.roots) return [];
  return foldersOf((await server.listRoots(undefined, { timeout: LIST_ROOTS_TIMEOUT_MS })).roots);
}

/** From MCP 2026-07-28 a server sends no requests, and hears of no changes, so the roots come with each request. */
function rootsIn({ mcpReq: { inputResponses } }: ServerContext): string[] | InputRequiredResult {
  if (!inputResponses) return inputRequired({ inputRequests: { roots: inputRequired.listRoots() } });
  const response = inputResponse(inputResponses, "roots");
  return response.kind === "roots" ? foldersOf(response.roots) : [];
}

function foldersOf(roots: readonly Root[]): string[] {
  return roots.flatMap((root) => {
    try {
      return fileURLToPath(root.uri);
    } catch {
      // It is no folder of this machine.
      return [];
    }
  });
}
