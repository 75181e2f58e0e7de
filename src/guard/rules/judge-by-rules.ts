import type { SeenOnDisk } from "../../schemas/rules.js";
import type { Tx } from "../../store/store.js";
import { parseCall } from "../calls/parse-call.js";
import type { Call, ParsedCall } from "../calls/parsed-call.js";
import type { Session } from "../session.js";
import type { GuardSettings } from "../verdict.js";
import type { CallSite, Workspace } from "../workspace.js";
import { type Breach, lessonBreaches, standingBreaches } from "./breaches.js";
import { fileBreaches } from "./files/file-breaches.js";

const MAX_WHOLE_LENGTH = 1024 * 1024;

/**
 * Every rule that a call breaks. `whole` is the call as it would run: the guard's own copy is cut and redacted, and a
 * rule may be about just what that leaves out.
 */
export async function findBreaches(
  tx: Tx,
  { site, workspace, session, call }: { site: CallSite; workspace: Workspace; session: Session; call: ParsedCall },
  whole: Call & SeenOnDisk,
  settings: GuardSettings,
  now: number,
): Promise<Breach[]> {
  const isSame = whole.action.trim() === call.action || whole.action.length > MAX_WHOLE_LENGTH;
  let parsed = isSame ? call : undefined;
  const read = (): ParsedCall => (parsed ??= parseCall({ tool: call.tool, action: whole.action }, workspace));
  const ofLessons = await lessonBreaches(tx, site.project, read, { ...workspace, branch: whole.branch }, now);
  const ofFiles = whole.breaches ?? (await fileBreaches(read, workspace, settings));
  return standingBreaches([...ofLessons, ...ofFiles], session);
}
