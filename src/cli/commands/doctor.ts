import { Command, Option } from "commander";
import { MemoryError } from "../../runtime/errors.js";
import { loadCommandSettings, print } from "../command.js";

interface Options {
  repair?: true;
  embed?: true;
  salvage?: string | true;
  force?: true;
}

export const doctor = new Command("doctor")
  .description("Check the store, the model, the native modules and the clients' configs")
  .option("--repair", "Back up the store, then rebuild all that is derived from its events")
  .option("--embed", "Embed all that waits for the model, as after a change of embedder")
  .addOption(
    new Option("--salvage [file]", "Copy the readable events of a damaged store into a new one").conflicts([
      "repair",
      "embed",
    ]),
  )
  .option("--force", "With --salvage, replace the file if it is there")
  .action(async ({ repair, embed, salvage, force }: Options, command: Command) => {
    if (force && salvage === undefined)
      throw new MemoryError("invalid_argument", "--force goes with --salvage. Leave it out.");
    const settings = loadCommandSettings(command);
    const { renderDiagnosis, renderSalvage } = await import("../doctor/render.js");
    if (salvage !== undefined) {
      const { copyRequest, maintenanceFor } = await import("../doctor/store-file.js");
      const request = copyRequest(settings, salvage === true ? undefined : salvage, force);
      const { store } = request;
      return print(command, { store, ...(await maintenanceFor(store).salvage(request)) }, renderSalvage);
    }
    const { diagnose } = await import("../doctor/doctor.js");
    const diagnosis = await diagnose(settings, { repair, embed });
    print(command, diagnosis, renderDiagnosis);
    if (!diagnosis.sound || diagnosis.embedded === false) process.exitCode = 1;
  });
