import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { PAYLOADS } from "../hooks/clients/payloads.js";
import { actionsOf, longTraceback, memoryFor, NPM, scratchStore } from "../support/memory.js";
import { cli, stdioParameters } from "../support/processes.js";

// One server serves every test, each in a project of its own.
const store = scratchStore();
const client = new Client({ name: "test", version: "1" });
beforeAll(() => client.connect(new StdioClientTransport(stdioParameters(["--store", store]))));
afterAll(() => client.close());

let projects = 0;
function inNewProject() {
  const project = `project-${++projects}`;
  const call = async (name, args) => {
    const reply = await client.callTool({ name, arguments: { project, ...args } });
    if (reply.isError) throw new Error(reply.content[0].text);
    return { ...reply.structuredContent, text: reply.content[0].text };
  };
  return {
    project,
    record: (lesson) => call("record_mistake", { action: "run it", feedback: "it went wrong", ...lesson }),
    recall: (query, more) => call("recall_similar", { query, ...more }),
    nodes: async () => (await call("graph_stats")).by_type,
  };
}

/** Records each text as both action and feedback. Gives `[action nodes, feedback nodes]`. */
async function countNodes(...texts) {
  const { record, nodes } = inNewProject();
  for (const text of texts) await record({ action: text, feedback: text });
  const { action, feedback } = await nodes();
  return [action, feedback];
}

describe("opposites, negations and directions", () => {
  test.each([
    ["enable the cache", "disable the cache"],
    ["deploy on Friday", "never deploy on Friday"],
    ["copy staging to production", "copy production to staging"],
  ])("%s / %s: two nodes", async (...texts) => expect(await countNodes(...texts)).toEqual([2, 2]));

  test("a paraphrase, by contrast, is one", async () =>
    expect(await countNodes("delete the temporary files", "remove the temp files")).toEqual([1, 1]));
});

describe("numbers, codes and flags", () => {
  test.each([
    ["set the timeout to 5", "set the timeout to 50"],
    ["HTTP 401", "HTTP 403"],
    ["git push --force", "git push --force-with-lease"],
  ])("%s / %s: two nodes", async (...texts) => expect(await countNodes(...texts)).toEqual([2, 2]));
});

describe("the same error in another run", () => {
  test.each([
    ["temporary folder", "cannot open /tmp/tmpa8x_k2qz/out.log", "cannot open /tmp/tmp0pw7n4rd/out.log"],
    ["pid", "worker pid 4121 was killed", "worker pid 77 was killed"],
    ["timestamp", "2026-01-05T10:11:12Z lock expired", "2026-02-17T23:01:59Z lock expired"],
    ["line number", "src/app.ts:12:5 unexpected token", "src/app.ts:340:18 unexpected token"],
    ["colour", "\x1b[31merror\x1b[0m: linking failed", "error: linking failed"],
  ])("with another %s: one node", async (_, ...texts) => expect(await countNodes(...texts)).toEqual([1, 1]));
});

describe("two 200-line tracebacks that differ only in the last line", () => {
  test("are two nodes, each found by that line", async () => {
    const { record, recall, nodes } = inNewProject();
    const ids = new Map();
    for (const last of ["KeyError: 'customer_id'", "ConnectionResetError: [Errno 104] Connection reset by peer"])
      ids.set(last, (await record({ feedback: longTraceback(last) })).id);
    expect((await nodes()).feedback).toBe(2);
    for (const [last, id] of ids) expect((await recall(last)).lessons).toMatchObject([{ id }]);
  });
});

describe("unrelated sentences in a script that the model cannot read", () => {
  test.each([
    ["Не удалось подключиться к базе данных", "Файл конфигурации содержит опечатку"],
    ["删除了生产环境的缓存", "提交之前忘记运行测试"],
    ["設定ファイルを上書きした", "テストを実行せずに公開した"],
  ])("%s / %s: two nodes", async (...texts) => expect(await countNodes(...texts)).toEqual([2, 2]));

  test("a two-character Chinese word finds its lesson", async () => {
    const { record, recall } = inNewProject();
    for (const action of ["删除了生产环境的缓存", "提交之前忘记运行测试"]) await record({ action });
    expect(actionsOf(await recall("缓存"))).toEqual(["删除了生产环境的缓存"]);
  });
});

describe("the same text as an action and as a feedback", () => {
  test("is two nodes", async () => expect(await countNodes("restart the server")).toEqual([1, 1]));
});

describe("a repeat brings a different fix", () => {
  test("both are kept", async () => {
    const { record, recall } = inNewProject();
    for (const fix of [NPM.fix, "corepack pnpm install"]) await record({ ...NPM, fix });
    expect((await recall(NPM.action)).lessons).toMatchObject([
      { frequency: 2, fix: "corepack pnpm install", other_fixes: [NPM.fix] },
    ]);
  });
});

describe("rm -rf build failed, and the agent plans ls build", () => {
  test("ls gets no warning, though the same rm does", async () => {
    const { project } = inNewProject();
    const hook = async (session_id, event) =>
      (
        await cli(["hook", "claude", "--store", store, "--project", project], {
          input: JSON.stringify({ ...event, session_id }),
        })
      ).stdout;
    const { before, after } = PAYLOADS.claude;
    for (const session of ["a", "b", "c"])
      await hook(session, after("1", "rm -rf build", 1, "rm: cannot remove 'build': Permission denied"));
    expect(await hook("d", before("2", "ls build"))).toBe("");
    expect(await hook("d", before("3", "rm -rf build"))).toContain("Permission denied");
  });
});

describe("a query holds search syntax, or only punctuation", () => {
  test("it is searched as text", async () => {
    const { record, recall } = inNewProject();
    const actions = ['echo "unclosed', "rm *.log", "NEAR(alpha beta)", "tar -x", "scp a:b ."];
    for (const action of actions) await record({ action });
    for (const action of actions) expect(actionsOf(await recall(action))[0]).toBe(action);
    for (const query of ['"', "*", "NEAR(", "-x", "a:b", "?!…", "AND OR NOT", "^(", "'; --"])
      expect((await recall(query)).lessons).toEqual(expect.any(Array));
  });
});

describe("text is cut inside an emoji, or has a NUL or a lone surrogate", () => {
  test("valid JSON comes out, wherever the cut falls", async () => {
    for (const shift of ["", "x"]) {
      const { record, recall } = inNewProject();
      await record({ action: "cat\0 log", feedback: `bad \ud83d byte ${shift}${"🔥".repeat(3000)}${shift}` });
      const reply = await recall("cat log");
      expect(reply.lessons[0]).toMatchObject({
        action: "cat log",
        feedback: expect.stringMatching(/^bad \ufffd byte x?🔥.*…/),
      });
      // JSON escapes a surrogate only where it stands alone.
      expect(JSON.stringify(reply)).not.toMatch(/\\u(?:d[89a-f]|0000)/);
    }
  });
});

describe("5,000 close lessons in another project, one in this", () => {
  test("the one is found", async () => {
    const { record, recall } = inNewProject();
    const crowded = await memoryFor({ store, project: "crowded" });
    await crowded.recordMany(
      Array.from({ length: 5000 }, (_, at) => ({
        action: `add salt ${at % 100}`,
        feedback: `too salty ${Math.floor(at / 100)}`,
      })),
    );
    expect((await crowded.stats()).lessons).toBe(5000);
    // They share no word, so only the vector search can find it.
    const action = "increase the seasoning with sodium";
    await record({ action, feedback: "inedible" });
    expect(actionsOf(await recall("add salt", { min_similarity: 0.3 }))).toEqual([action]);
  });
});
