import { basename } from "node:path";
import { Command } from "commander";
import { createLog } from "../../runtime/log.js";
import { Settings } from "../../settings/schema.js";
import { settingsFromFlags } from "../command.js";
import { parseOptions } from "../options.js";

export const wrap = new Command("wrap")
  .description("Guard the tools of another stdio MCP server, in any client")
  .argument("<command...>", "The server's command, after --")
  .option("--name <value>", "The name that its lessons are kept under; default: the one that the server gives")
  .passThroughOptions()
  .action(async ([program = "", ...args]: string[], { name }: { name?: string }) => {
    // Only the flags are checked here. A broken config.json must not keep the server from starting.
    const { log_level, log_format } = parseOptions(Settings, wrap);
    // In `npx -y some-server /data` or `python server.py`, the first operand says more than the program.
    const fallbackName = basename(args.find((word) => !word.startsWith("-")) ?? program);
    const { wrapServer } = await import("../../wrap/wrap-server.js");
    const options = { settings: settingsFromFlags(wrap), name, fallbackName };
    await wrapServer(program, args, options, createLog(log_level, log_format));
  });
