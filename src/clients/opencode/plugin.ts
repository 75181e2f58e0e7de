import { execFile } from "node:child_process";
import { HOOK_TIMEOUT_SECONDS } from "../client.js";
import { asNonBlank, contentText, type JsonObject, objectOrEmpty, parseObject } from "../transcript.js";
import type { Hooks, Part, PluginInput, ToolUse } from "./plugin-api.js";

// Built as dist/opencode-plugin.js, which runs inside OpenCode, on Bun. It hands each event to `hook opencode`, a
// process of its own, so that nothing that goes wrong with the store or the model can harm the client.

const REJECTION = "The user rejected permission to use this specific tool call";

interface Session {
  /** What every payload of this session has. */
  ids: { session_id: string; agent_id?: string | undefined };
  /** Set while its context has had no briefing. */
  unbriefed?: { start: true; compacted?: true } | undefined;
  /** The call whose rejection ended the last turn. The next prompt is the reason. */
  rejected?: JsonObject | undefined;
  /** The id of the last message in which a call was rejected. */
  rejectedIn?: string;
}

/** OpenCode loads the user's plugins and the project's, and gives them one input. Only the first of ours answers. */
const answered = new WeakSet<PluginInput>();

/** `command` is the program and arguments of `mistake-memory hook opencode`. */
export function createHooks(input: PluginInput, command: string[]): Hooks {
  if (answered.has(input)) return {};
  answered.add(input);
  const { client, directory } = input;
  const sessions = new Map<string, Promise<Session>>();
  /** By call id, what the guard said about a call that threw. */
  const failures = new Map<string, Promise<string | undefined>>();
  /** What the shell tool runs. The `shell` setting overrides the variable. */
  let shell = process.env.SHELL;

  function sessionOf(id: string): Promise<Session> {
    const session = sessions.get(id) ?? loadSession(id).catch(() => ({ ids: { session_id: id } }));
    sessions.set(id, session);
    return session;
  }

  async function loadSession(id: string): Promise<Session> {
    const [info, messages] = await Promise.all([
      client.session.get({ path: { id } }),
      client.session.messages({ path: { id }, query: { limit: 1 } }),
    ]);
    const parent = info.data?.parentID;
    const ids = parent ? { ...(await sessionOf(parent)).ids, agent_id: id } : { session_id: id };
    // One that is resumed or forked has messages, and its briefing among them.
    return { ids, unbriefed: messages.data?.length ? undefined : { start: true } };
  }

  async function send(session: Session, hook_event_name: string, fields: JsonObject): Promise<JsonObject> {
    const reply = await runHook(command, { hook_event_name, ...session.ids, cwd: directory, shell, ...fields });
    const message = asNonBlank(reply.notice);
    if (message) client.tui.showToast({ body: { message, variant: "info" } }).catch(() => {});
    return reply;
  }

  /** Sends an event whose text OpenCode stores, and which can therefore carry a briefing. Gives that text. */
  async function contextFor(session: Session, event: string, fields: JsonObject): Promise<string | undefined> {
    const { unbriefed } = session;
    session.unbriefed = undefined;
    return asNonBlank((await send(session, event, { ...fields, ...unbriefed })).context);
  }

  /** Tells the guard, once, of a call that threw. */
  function reportFailure({ tool = "", sessionID, messageID, callID = "", state }: Part): void {
    if (state?.status !== "error" || failures.has(callID)) return;
    const call = callFields({ tool, sessionID, callID }, state.input);
    const report = async (session: Session): Promise<string | undefined> => {
      if (state.error?.startsWith(REJECTION)) {
        // Only the first counts: calls that were queued behind it are marked as rejected too.
        if (session.rejectedIn === messageID) return undefined;
        session.rejectedIn = messageID;
        if (state.error === `${REJECTION}.`) session.rejected = { ...call, at: new Date().toISOString() };
      }
      return asNonBlank((await send(session, "PostToolUseFailure", { ...call, error: state.error })).context);
    };
    failures.set(callID, sessionOf(sessionID).then(report));
  }

  return {
    async config(settings) {
      shell = settings.shell || process.env.SHELL;
    },

    async event({ event: { type, properties } }) {
      if (type === "message.part.updated" && properties.part) reportFailure(properties.part);
      if (type === "session.compacted" && properties.sessionID)
        (await sessionOf(properties.sessionID)).unbriefed = { start: true, compacted: true };
    },

    async "chat.message"({ sessionID }, { parts }) {
      const session = await sessionOf(sessionID);
      const { rejected, ids } = session;
      const last = parts.at(-1);
      if (!last) return;
      session.rejected = undefined;
      // A subagent's task was written by a model.
      const prompt = ids.agent_id ? "" : contentText(parts.filter(({ synthetic }) => !synthetic));
      const text = await contextFor(session, "UserPromptSubmit", { prompt, rejected });
      // Parts are ordered by their ids.
      if (text)
        parts.push({ id: `${last.id}m`, sessionID, messageID: last.messageID, type: "text", synthetic: true, text });
    },

    async "tool.execute.before"(use, { args }) {
      const reply = await send(await sessionOf(use.sessionID), "PreToolUse", callFields(use, args));
      const denial = asNonBlank(reply.deny);
      if (denial) {
        failures.set(use.callID, Promise.resolve(undefined));
        throw new Error(denial);
      }
      if (!reply.args) return;
      // The tool holds this very object, and asks for permission only when it runs.
      for (const name of Object.keys(args)) delete args[name];
      Object.assign(args, objectOrEmpty(reply.args));
    },

    async "tool.execute.after"(use, result) {
      if (!result) return;
      const output = result.output ?? contentText(result.content);
      const fields = { ...callFields(use, use.args), output, exit: result.metadata?.exit };
      const text = await contextFor(await sessionOf(use.sessionID), "PostToolUse", fields);
      if (text && result.content) result.content.push({ type: "text", text });
      else if (text) result.output = `${output}\n\n${text}`;
    },

    // No hook can add to an error, so the text is added to each request. Events are not waited for, and so the
    // latest failures may not have been reported yet.
    async "experimental.chat.messages.transform"(_, { messages }) {
      messages.at(-1)?.parts.forEach(reportFailure);
      for (const part of messages.flatMap(({ parts }) => parts)) {
        const text = part.callID && (await failures.get(part.callID));
        if (text && part.state) part.state = { ...part.state, error: `${part.state.error}\n\n${text}` };
      }
    },
  };
}

function callFields({ tool, callID }: ToolUse, args: unknown): JsonObject {
  return { tool_name: tool, tool_use_id: callID, tool_input: args };
}

/** The hook's reply. It is empty if the hook cannot start, fails or takes too long, so that the agent goes on. */
function runHook([program = "", ...args]: string[], payload: JsonObject): Promise<JsonObject> {
  return new Promise<JsonObject>((resolve) => {
    const options = { timeout: HOOK_TIMEOUT_SECONDS * 1000, windowsHide: true };
    const { stdin } = execFile(program, args, options, (error, stdout) => resolve(error ? {} : parseObject(stdout)));
    stdin?.on("error", () => {}).end(JSON.stringify(payload));
  }).catch(() => ({}));
}
