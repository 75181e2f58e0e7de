import type { Reply } from "../schemas/methods.js";
import type { Request } from "../schemas/requests.js";
import { resolveNode } from "../store/queries/graph.js";
import { lessonBetween } from "../store/queries/lessons.js";
import { wordingsByFingerprint } from "../store/queries/wordings.js";
import { fingerprint } from "../text/fingerprint.js";
import { type Context, projectToWrite } from "./context.js";
import { isoTime } from "./present.js";

/** The lesson that has these very wordings, if any has. */
export function findByText(context: Context, request: Request<"find">): Promise<Reply<"find">> {
  return context.store.read(async (tx) => {
    const nodeOf = async (type: "action" | "feedback"): Promise<string | undefined> => {
      const project = projectToWrite(context, request.project);
      const key = { project, kind: request.kind, type, fingerprint: fingerprint(request[type]) };
      const [wording] = await wordingsByFingerprint(tx, key);
      return wording?.node_id ? (await resolveNode(tx, wording.node_id))?.id : undefined;
    };
    const [action, feedback] = [await nodeOf("action"), await nodeOf("feedback")];
    const lesson = action && feedback ? await lessonBetween(tx, action, feedback) : undefined;
    if (!lesson) return { lesson: null };
    const fixes = lesson.fixes.map(({ text }) => text);
    return {
      lesson: { first_seen: isoTime(lesson.first_seen), frequency: lesson.frequency, fixes, whens: lesson.whens },
    };
  });
}
