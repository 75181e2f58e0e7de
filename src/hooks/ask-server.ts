import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { Advice } from "../guard/agent-event.js";
import type { CallSite } from "../guard/calls/call-site.js";
import { isWatched, sanitizeCall, sanitizePrompt, sanitizeResult } from "../guard/calls/raw-calls.js";
import { connectToServer } from "../memory/server-connection.js";
import type { HookReply, HookRequest } from "../schemas/hook.js";
import { userFolders } from "../settings/machine.js";
import { hashText } from "../text/fingerprint.js";
import { sanitize } from "../text/sanitize.js";
import type { HookSettings } from "./settings.js";

/** How long an agent is kept waiting for a server that does not answer. */
const SERVER_TIMEOUT_MS = 1000;
/** How long hooks skip a server after a timeout. A refused connection costs no wait, and so is tried each time. */
const BACKOFF_MS = 30_000;
/** Only the latest are sent, which keeps a request under the server's size limit. */
const MAX_RESULTS = 32;

/** Gets the advice for an event from a server, in one request. Every text is cut and redacted before it is sent. */
export async function askServer(event: HookEvent, site: CallSite, settings: HookSettings): Promise<Advice | undefined> {
  const { guard_mode, guard_warn, guard_block } = settings;
  const { project, session, agent, machine, cwd, root } = site;
  const call = event.call && isWatched(event.call) ? sanitizeCall(event.call) : undefined;
  // A call that was cut or redacted for the server cannot be corrected there.
  const mayRepair = guard_mode === "repair" && call?.action === event.call?.action.trim();
  const request: HookRequest = {
    ...{ project: sanitize(project), session, agent, machine, cwd: cwd && sanitize(cwd), root: root && sanitize(root) },
    ...{ guard_mode: mayRepair ? "repair" : guard_mode === "warn" ? "warn" : "block", guard_warn, guard_block },
    ...{ start: event.start, compacted: event.compacted, mute: event.mute, warns_late: event.warnsLate, call },
    ...{ can_ask: event.canAsk, branch: event.branch, breaches: event.breaches },
    results: event.results?.filter(isWatched).slice(-MAX_RESULTS).map(sanitizeResult),
    prompt: event.prompt === undefined ? undefined : sanitizePrompt(event.prompt),
  };
  if (event.call && !request.call && !request.results?.length) return undefined;

  // Each hook is a new process, so the time of the last timeout is kept as the modification time of a file.
  const marker = join(userFolders().cache, `silent-${hashText(settings.store).replace(/\W/g, "")}`);
  if (Math.abs(Date.now() - (statSync(marker, { throwIfNoEntry: false })?.mtimeMs ?? 0)) < BACKOFF_MS) return undefined;
  const server = connectToServer(settings, () => {});
  const timeout = setTimeout(SERVER_TIMEOUT_MS, "timeout" as const, { ref: false });
  const asking = server.post("hook", request) as Promise<HookReply>;
  const reply = await Promise.race([asking, timeout]).finally(() => void server.close());
  if (reply === "timeout") {
    mkdirSync(dirname(marker), { recursive: true });
    writeFileSync(marker, "");
    throw new Error(
      `the server did not answer in ${SERVER_TIMEOUT_MS} ms, and is left alone for ${BACKOFF_MS / 1000} s`,
    );
  }
  const fields = ["deny", "ask", "context", "notice", ...(mayRepair ? ["rewrite"] : [])];
  const advice = Object.entries(reply).filter(([field, text]) => fields.includes(field) && typeof text === "string");
  return advice.length > 0 ? Object.fromEntries(advice) : undefined;
}
