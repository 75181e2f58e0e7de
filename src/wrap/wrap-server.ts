import { constants } from "node:os";
import { setTimeout } from "node:timers/promises";
import type { Log } from "../runtime/log.js";
import { within } from "../runtime/within.js";
import { watchMcpTraffic } from "./mcp-traffic.js";
import { relayLinesTo } from "./relay-lines.js";
import { createServerGuard, type WrapOptions } from "./server-guard.js";
import { startServerProcess } from "./server-process.js";

/** How long a server has to exit by itself, once its input has ended. */
const EXIT_GRACE_MS = 2000;
/** After the server has exited, how long its last output and our last learning may each take. */
const FINISH_TIMEOUT_MS = 5000;

/** Stands between the client, on our stdin and stdout, and a server. Exits when the server does, and as it does. */
export async function wrapServer(program: string, args: string[], options: WrapOptions, log: Log): Promise<never> {
  const parent = process.ppid;
  const server = await startServerProcess(program, args);
  const guard = createServerGuard(options, log);
  const [toClient, toServer] = [relayLinesTo(process.stdout), relayLinesTo(server.stdin)];
  const traffic = watchMcpTraffic(guard, toClient.insert, log);
  process.stderr.on("error", () => {});
  process.stdout.on("error", server.stop);

  const onInputEnd = async (): Promise<void> => {
    server.stdin.end();
    // A client may close its output and still read the replies. If it has died, we have another parent.
    do await setTimeout(EXIT_GRACE_MS);
    while (traffic.isBusy() && process.ppid === parent);
    server.stop();
  };
  void toServer.copy(process.stdin, traffic.fromClient).then(onInputEnd, onInputEnd);
  const allSent = toClient.copy(server.stdout, traffic.fromServer).catch(server.stop);

  const { code, signal } = await server.exited;
  server.stop();
  await within(FINISH_TIMEOUT_MS, allSent);
  await within(FINISH_TIMEOUT_MS, guard.close());
  if (!signal) return process.exit(code);
  process.removeAllListeners(signal);
  // Node would take SIGUSR1 as the request to start its debugger.
  if (signal !== "SIGUSR1") process.kill(process.pid, signal);
  return process.exit(128 + constants.signals[signal]);
}
