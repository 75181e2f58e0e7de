import { fileURLToPath } from "node:url";
import type { Server } from "@modelcontextprotocol/server";
import { adoptProject } from "../settings/project.js";

const LIST_ROOTS_TIMEOUT_MS = 2000;

/** Gives a getter for the project of the client's first root that is in a repository, cached until the roots change. */
export function followRoots(server: Server): () => Promise<string | undefined> {
  let project: Promise<string | undefined> | undefined;
  server.setNotificationHandler("notifications/roots/list_changed", () => {
    project = undefined;
  });
  return () => {
    project ??= findRootProject(server).catch(() => undefined);
    return project;
  };
}

async function findRootProject(server: Server): Promise<string | undefined> {
  if (!server.getClientCapabilities()?.roots) return undefined;
  const { roots } = await server.listRoots(undefined, { timeout: LIST_ROOTS_TIMEOUT_MS });
  return roots.map(({ uri }) => (uri.startsWith("file:") ? adoptProject(fileURLToPath(uri)) : undefined)).find(Boolean);
}
