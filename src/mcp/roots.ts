import { fileURLToPath } from "node:url";
import type { Server } from "@modelcontextprotocol/server";
import { adoptProject } from "../settings/project.js";

const PATIENCE_MS = 2000;

/** A function that gives the project around the client's first root that lies in a repository, asking once. */
export function followRoots(server: Server): () => Promise<string | undefined> {
  let project: Promise<string | undefined> | undefined;
  server.setNotificationHandler("notifications/roots/list_changed", () => {
    project = undefined;
  });
  return () => {
    project ??= ask(server).catch(() => undefined);
    return project;
  };
}

async function ask(server: Server): Promise<string | undefined> {
  if (!server.getClientCapabilities()?.roots) return undefined;
  const { roots } = await server.listRoots(undefined, { timeout: PATIENCE_MS });
  return roots.map(({ uri }) => (uri.startsWith("file:") ? adoptProject(fileURLToPath(uri)) : undefined)).find(Boolean);
}
