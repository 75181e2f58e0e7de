import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { hookedAgent } from "./guard.js";
import { scratch } from "./memory.js";

/** A git repository on the branch main, with some files in it. */
export function repositoryWith(files = {}) {
  const root = scratch();
  const git = (...args) => execFileSync("git", args, { cwd: root, stdio: "pipe" });
  const write = (name, text) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  };
  git("init", "-q", "-b", "main");
  for (const [name, text] of Object.entries(files)) write(name, text);
  return { root, git, write };
}

/** An agent in such a repository. A call is a command, or `[tool, arguments]`. */
export async function agentInRepository(files = {}, options = {}) {
  const repository = repositoryWith(files);
  const agent = await hookedAgent(options, { cwd: repository.root });
  const isStopped = async (call) =>
    (await (Array.isArray(call) ? agent.as({ tool: call[0] }).answerTo(call[1]) : agent.answerTo(call))) === "deny";
  return {
    ...agent,
    ...repository,
    /** Tries each call in a session of its own, and gives those that are denied. */
    async stopped(calls) {
      const found = [];
      for (const call of calls) if (await isStopped(call)) found.push(call);
      return found;
    },
    /** Records a lesson with a `when`. */
    forbid: (when, more = {}) =>
      agent.memory.recordMistake({
        ...{ project: "shop", action: `did ${JSON.stringify(when)}`, feedback: "The user said not to.", when },
        ...more,
      }),
  };
}

/** A call of the Write tool, as `stopped` takes it. */
export const writeToolCall = (file_path, content = "x") => ["Write", { file_path, content }];
