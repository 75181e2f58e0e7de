import { onTestFinished } from "vitest";
import { advise } from "../../src/guard/advise.js";
import { betweenCalls } from "../../src/guard/between-calls.js";
import { callSiteOfRequest } from "../../src/guard/call-site-of-request.js";
import { openLocal } from "../../src/memory/open.js";
import { lessonOnOneLine } from "../../src/render/briefing.js";
import { memoryFor, unsharedStore } from "./memory.js";

/** A pretend agent that calls the library's `check` and `observe`. `in(name)` is the same agent in another session. */
export async function libraryAgent(options = {}, tool = "bash") {
  const memory = await memoryFor({ embedder: "none", ...options });
  const inSession = (session) => ({
    memory,
    in: inSession,
    check: (action) => memory.check({ session, tool, action }),
    verdict: async (action) => (await memory.check({ session, tool, action })).verdict,
    fails: (action, output, exit_code = 1) => memory.observe({ session, tool, action, ok: false, output, exit_code }),
    works: (action) => memory.observe({ session, tool, action, ok: true }),
  });
  return inSession("first");
}

/** The arguments of `fails` for a program that is not installed. */
export const PYTEST_NOT_FOUND = ["pytest -x", "bash: line 1: pytest: command not found", 127];

/**
 * A pretend agent whose calls take the path that a hook's do, in a checkout on another machine unless `cwd` says
 * otherwise. `as` gives the same agent in another session, project, folder, machine or subagent.
 */
export async function hookedAgent(options = {}, where = {}) {
  const local = await openLocal({ store: unsharedStore(), embedder: "none", log_level: "silent", ...options });
  onTestFinished(local.memory.close);
  const { context, memory } = local;
  const agentAt = ({ tool = "bash", ...siteFields }) => {
    const site = callSiteOfRequest(context, siteFields);
    const hook = async (event) =>
      (await advise(context, context.settings, site, event, async () => betweenCalls(local, site, event.at))) ?? {};
    const callOf = (action) => ({ tool, action: typeof action === "string" ? action : JSON.stringify(action) });
    const ran = (action, result) => hook({ results: [{ ...callOf(action), ...result }] });
    const agent = {
      ...{ memory, hook, context, call: local.call, exportLog: local.exportLog },
      as: (changes) => agentAt({ tool, ...siteFields, ...changes }),
      /** Starts a context, and gives the lines of its briefing without the fence around them. */
      start: async (more = {}) => (await hook({ start: true, ...more })).context?.split("\n").slice(3, -1) ?? [],
      before: (action) => hook({ call: callOf(action) }),
      /** What a new session is told before a call: `deny`, `repair`, `warn` or `silence`. */
      async answerTo(action) {
        const { deny, rewrite, context: warning } = await agent.as({ session: crypto.randomUUID() }).before(action);
        return deny ? "deny" : rewrite ? "repair" : warning ? "warn" : "silence";
      },
      check: (action) => memory.check({ ...siteFields, ...callOf(action) }),
      fails: (action, output, exit_code = 1) => ran(action, { ok: false, output, exit_code }),
      works: (action, output = "done") => ran(action, { ok: true, output }),
      rejects: (action, output = "") => ran(action, { ok: false, rejected: true, output }),
      /** Teaches a confirmed fix: in each of three sessions, `action` fails and then `fix` works. */
      async learns(action, error, fix) {
        for (const session of ["one", "two", "three"].map((name) => agent.as({ session: name }))) {
          await session.fails(action, error);
          await session.works(fix);
        }
      },
      /** The live lessons, each as `action: feedback → fix`. */
      lessons: async () =>
        (await memory.explore({ view: "list", project: "*", limit: 50 })).lessons.map(lessonOnOneLine),
    };
    return agent;
  };
  return agentAt({ project: "shop", session: "first", cwd: "/elsewhere/shop", ...where });
}
