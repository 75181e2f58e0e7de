import { homedir, hostname } from "node:os";
import envPaths from "env-paths";
import { hashText } from "../text/fingerprint.js";

/** An id for this user on this machine, which gives away neither name. */
export const machineId = (): string => hashText(`${hostname().split(".")[0]} ${homedir()}`).slice(0, 12);

/** This machine's id in a store. Only one machine uses a file, so there the id is empty, whatever the host name. */
export const machineIdForStore = (store: string): string => (store.includes("://") ? machineId() : "");

export const userFolders = (): { data: string; config: string; cache: string } =>
  envPaths("mistake-memory", { suffix: "" });

/** A path with the home folder in place of a `~` at its start, as a shell would give it. */
export const expandHome = (path: string): string => path.replace(/^~(?=$|[/\\])/, () => homedir());
