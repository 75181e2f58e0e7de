// MCP servers over stdio, ours and the peers, behind one interface.
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { internals } from "../internals.mjs";

const python = (folder, module) => ({
  command: join(folder, "bin/python"),
  args: ["-c", `from ${module} import main; main()`],
});

export const ourServer = (cli = "dist/cli.js", name = "mistake-memory") => ({
  name,
  isOurs: true,
  launch: (home) => ({
    command: process.execPath,
    args: [resolve(cli), "--store", join(home, "memory.db"), "--project", "benchmark"],
    env: { HOME: home, XDG_CACHE_HOME: home, MISTAKE_MEMORY_MODEL_DIR: internals.loadSettings({}).model_dir },
  }),
  record: (lesson) => ["record_mistake", lesson],
  recall: (query) => ["recall_similar", { query }],
});

/** The peers that are installed under a folder, each in a virtual environment of its name. */
export function peersIn(folder) {
  const all = [
    {
      name: "driftguard",
      launch(home) {
        const model = resolve(folder, "en_core_web_sm");
        if (existsSync(model) && !existsSync(join(home, "en_core_web_sm")))
          symlinkSync(model, join(home, "en_core_web_sm"));
        const env = { DRIFTGUARD_STORAGE_BACKEND: "sqlite", DRIFTGUARD_LOG_LEVEL: "ERROR", HF_HUB_OFFLINE: "1" };
        return { ...python(resolve(folder, "driftguard"), "driftguard.server"), env };
      },
      record: (lesson) => ["register_mistake", lesson],
      recall: (context) => ["query_memory", { context }],
    },
    {
      name: "mcp-memory-service",
      launch: (home) => ({
        ...python(resolve(folder, "mcp-memory-service"), "mcp_memory_service.server"),
        env: {
          ...{ MCP_MEMORY_BASE_DIR: home, MCP_MEMORY_SQLITE_PATH: join(home, "memory.db"), HF_HUB_OFFLINE: "1" },
          ...{ MCP_MEMORY_STORAGE_BACKEND: "sqlite_vec", MCP_MEMORY_USE_ONNX: "false" },
          ...{ MCP_MDNS_ENABLED: "false", MCP_QUALITY_SYSTEM_ENABLED: "false" },
        },
      }),
      record: ({ action, feedback, outcome }) => [
        "mistake_note_add",
        { incorrect_action: action, error_pattern: feedback, context_signature: outcome, correct_action: "unknown" },
      ],
      recall: (query) => ["mistake_note_search", { query }],
    },
  ];
  return folder ? all.filter(({ name }) => existsSync(join(folder, name, "bin/python"))) : [];
}

/** Starts a server with its files in `home`. `time` makes a call, and gives how long the client waited. */
export async function startServer(server, home) {
  const { env, ...launch } = server.launch(home);
  // As a client's would, the environment leaves out NODE_EXTRA_CA_CERTS, which costs Node 100 ms at each start.
  const passed = Object.entries(process.env).filter(([name]) => /^(?:XDG_CACHE_HOME|HF_HOME)/.test(name));
  const all = { ...Object.fromEntries(passed), ...env };
  const transport = new StdioClientTransport({ ...launch, env: all, cwd: home, stderr: "ignore" });
  const client = new Client({ name: "benchmark", version: "1" });
  await client.connect(transport, { timeout: 600_000 });
  return {
    async time([name, given]) {
      const began = performance.now();
      const reply = await client.callTool({ name, arguments: given }, undefined, { timeout: 600_000 });
      const ms = performance.now() - began;
      const { degraded, pending } = reply.structuredContent ?? {};
      if (reply.isError || degraded || pending || /^Error\b/.test(reply.content[0]?.text))
        throw new Error(`${server.name} failed ${name}: ${JSON.stringify(reply).slice(0, 500)}`);
      return ms;
    },
    /** The most resident memory that the process has had. It takes Linux. */
    peakMb: () => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${transport.pid}/status`, "utf8"))[1]) / 1024,
    close: () => client.close(),
  };
}

/** The time from starting the process to the answer of its first recall. */
export async function timeToFirstRecall(server, home, query) {
  const began = performance.now();
  const running = await startServer(server, home);
  await running.time(server.recall(query));
  const ms = performance.now() - began;
  await running.close();
  return ms;
}
