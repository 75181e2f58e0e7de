// `doctor` and `backup`. Their work is in ../doctor/, which is loaded only when one of them runs.

import { Command, Option } from "commander";
import { pluralize } from "../../render/stored-text.js";
import { MemoryError } from "../../runtime/errors.js";
import { loadCommandSettings, print } from "../command.js";

interface DoctorFlags {
  repair?: true;
  embed?: true;
  removeSecrets?: true;
  salvage?: string | true;
  force?: true;
}

export const doctor = new Command("doctor")
  .description("Check the store, the model, the native modules and the clients' configs")
  .option(
    "--repair",
    "Back up the store, then rebuild all that is derived from its events; for a server, send what hooks have queued",
  )
  .option("--embed", "Embed all that waits for the model, as after a change of embedder")
  .option("--remove-secrets", "Redact the secrets that an earlier release stored, and wipe them from the disk")
  .addOption(
    new Option("--salvage [file]", "Copy the readable events of a damaged store into a new one").conflicts([
      "repair",
      "embed",
      "removeSecrets",
    ]),
  )
  .option("--force", "With --salvage, replace the file if it is there")
  .action(async ({ repair, embed, removeSecrets, salvage, force }: DoctorFlags, command: Command) => {
    if (force && salvage === undefined)
      throw new MemoryError("invalid_argument", "--force goes with --salvage. Leave it out.");
    const settings = loadCommandSettings(command);
    const { diagnose, renderDiagnosis, renderSalvage } = await import("../doctor/doctor.js");
    if (salvage !== undefined) {
      const { copyRequest, maintenanceFor } = await import("../doctor/store-file.js");
      const request = copyRequest(settings, salvage === true ? undefined : salvage, force);
      const { store } = request;
      return print(command, { store, ...(await maintenanceFor(store).salvage(request)) }, renderSalvage);
    }
    const diagnosis = await diagnose(settings, { repair, embed, removeSecrets });
    print(command, diagnosis, renderDiagnosis);
    if (!diagnosis.sound || diagnosis.embedded === false) process.exitCode = 1;
  });

export const backup = new Command("backup")
  .description("Copy the store, safely while it is in use")
  .argument("[file]", "A file or a folder; default: a dated file beside the store")
  .option("--force", "Replace the file if it is there")
  .action(async (to: string | undefined, { force }: { force?: true }, command: Command) => {
    const { copyRequest, maintenanceFor } = await import("../doctor/store-file.js");
    const request = copyRequest(loadCommandSettings(command), to, force);
    const reply = { store: request.store, ...(await maintenanceFor(request.store).backUp(request)) };
    print(command, reply, ({ events, file }) => `Backed up ${pluralize(events, "event")} to ${file}`);
  });
