import { Command } from "commander";
import { loadCommandSettings, print } from "../command.js";

export const backup = new Command("backup")
  .description("Copy the store, safely while it is in use")
  .argument("[file]", "A file or a folder; default: a dated file beside the store")
  .option("--force", "Replace the file if it is there")
  .action(async (to: string | undefined, { force }: { force?: true }, command: Command) => {
    const { copyRequest, maintenanceFor } = await import("../doctor/store-file.js");
    const request = copyRequest(loadCommandSettings(command), to, force);
    const reply = { store: request.store, ...(await maintenanceFor(request.store).backUp(request)) };
    print(command, reply, ({ events, file }) => `Backed up ${events} ${events === 1 ? "event" : "events"} to ${file}`);
  });
