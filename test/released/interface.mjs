// The public interface of a build, as facts: tools, prompts, resources, routes, commands, flags and library types.
// node test/released/interface.mjs adds the new ones to interface.txt. It never takes one out.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import ts from "typescript";

const SNAPSHOT = new URL("interface.txt", import.meta.url);
const DIST = fileURLToPath(new URL("../../dist", import.meta.url));

/** Each fact reads "where | what". The file has one line for each where. */
export const promised = () =>
  readFileSync(SNAPSHOT, "utf8")
    .split("\n")
    .filter(Boolean)
    .flatMap((line) => {
      const [where, all] = line.split(" | ");
      return all.split("  ").map((what) => `${where} | ${what}`);
    });

export async function factsOf(dist = DIST) {
  const values = Object.keys(await import(pathToFileURL(join(dist, "index.js")))).map((name) => ["library", name]);
  const facts = [...commandFacts(dist, []), ...values, ...typeFacts(dist), ...(await serverFacts(dist))];
  return [...new Set(facts.map(([where, what]) => `${where} | ${what}`))];
}

/** What a caller may send can only widen, and what it gets can only gain fields. */
function* schemaFacts(where, schema, sent) {
  for (const { properties, required = [], items } of choicesOf(schema)) {
    if (items) yield* schemaFacts(`${where}[]`, items, sent);
    if (!properties) continue;
    if (sent) yield [where, `needs(${required.toSorted()})`];
    for (const [name, field] of Object.entries(properties)) {
      const mark = !sent && required.includes(name) ? "!" : "";
      for (const choice of choicesOf(field))
        for (const kind of choice.enum ?? [choice.const ?? choice.type ?? "any"].flat())
          yield [where, `${name}${mark}:${kind}`];
      yield* schemaFacts(`${where}.${name}`, field, sent);
    }
  }
}

const choicesOf = (schema) => (schema.anyOf ?? schema.oneOf)?.flatMap(choicesOf) ?? [schema];

function* commandFacts(dist, words) {
  const helpOf = (command) =>
    execFileSync(process.execPath, [join(dist, "cli.js"), ...command, "--help"], { encoding: "utf8" });
  const help = helpOf(words);
  const where = ["mistake-memory", ...words].join(" ");
  const COMMAND_LIST = /^(?:\w+ )?commands:\n((?: .*\n)+)/gim;
  const own = help.replace(COMMAND_LIST, "").replace(/^Settings:\n(?: .*\n)+/m, "");
  const names = [...help.matchAll(COMMAND_LIST)].flatMap(([, list]) => list.match(/(?<=^ {2})(?!help)\w+/gm) ?? []);
  // Every command takes the settings. They are listed once, as flags of the program.
  const settings = words.length > 0 ? "" : names.includes("settings") ? helpOf(["settings"]) : help;
  for (const [argument] of own.split("\n")[0].matchAll(/[<[](?!options|command)[\w.-]+[>\]]/g)) yield [where, argument];
  for (const [, short, flag, value] of (own + settings).matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( [<[])?/gm))
    yield* [short, flag].filter(Boolean).map((name) => [where, value ? `${name}=` : name]);
  for (const name of names) yield* commandFacts(dist, [...words, name]);
}

function* typeFacts(dist) {
  const entry = join(dist, "types/index.d.ts");
  const program = ts.createProgram([entry], { strict: true, module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const asSchema = (type, depth) => {
    if (type.isUnion()) return { anyOf: type.types.map((each) => asSchema(each, depth)) };
    if (type.isStringLiteral()) return { const: type.value };
    if (checker.isArrayType(type))
      return { type: "array", items: depth > 0 && asSchema(checker.getTypeArguments(type)[0], depth - 1) };
    if (type.getCallSignatures().length > 0) return { type: "function" };
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) || type.symbol?.name === "Date")
      return { type: checker.typeToString(type) };
    const fields = depth > 0 ? checker.getPropertiesOfType(type) : [];
    return {
      type: "object",
      properties:
        depth > 0 &&
        Object.fromEntries(fields.map((field) => [field.name, asSchema(checker.getTypeOfSymbol(field), depth - 1)])),
      required: fields.filter(({ flags }) => !(flags & ts.SymbolFlags.Optional)).map(({ name }) => name),
    };
  };
  for (const { name, ...rest } of exported.map((symbol) => ({ name: symbol.name, symbol }))) {
    const symbol = rest.symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(rest.symbol) : rest.symbol;
    if (!(symbol.flags & ts.SymbolFlags.Type)) continue;
    yield ["library", `type:${name}`];
    // One level is enough: what lies deeper is under the routes, which have the same schemas.
    const schema = asSchema(checker.getDeclaredTypeOfSymbol(symbol), 1);
    for (const choice of choicesOf(schema)) if (choice.const) yield [`library ${name}`, choice.const];
    yield* schemaFacts(`library ${name}`, schema, /Request|Options|Embedder|Persistence/.test(name));
  }
}

async function serverFacts(dist) {
  const words = ["serve", "--http", "--port", "0", "--store", ":memory:", "--embedder", "none"];
  const server = spawn(process.execPath, [join(dist, "cli.js"), ...words], { stdio: ["ignore", "ignore", "pipe"] });
  const client = new Client({ name: "interface", version: "1" });
  try {
    const [url] = /http:\/\/[\d.:]+/.exec(await once(createInterface({ input: server.stderr }), "line"));
    await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`)));
    const facts = [];
    for (const { name, inputSchema, outputSchema } of (await client.listTools()).tools)
      facts.push(...schemaFacts(`tool ${name}`, inputSchema, true), ...schemaFacts(`tool ${name} reply`, outputSchema));
    for (const prompt of (await client.listPrompts()).prompts)
      facts.push(
        ["prompts", prompt.name],
        ...(prompt.arguments ?? []).map(({ name }) => ["prompts", `${prompt.name}:${name}`]),
      );
    for (const { uri } of (await client.listResources()).resources) facts.push(["resources", uri]);
    for (const { uriTemplate } of (await client.listResourceTemplates()).resourceTemplates)
      facts.push(["resources", uriTemplate]);

    for (const path of ["/", "/mcp", "/sse", "/messages", "/healthz", "/openapi.json"])
      if ((await fetch(`${url}${path}`, { method: "PATCH" })).status !== 404) facts.push(["routes", path]);
    const { paths = {} } = await (await fetch(`${url}/openapi.json`)).json();
    for (const [path, methods] of Object.entries(paths)) {
      for (const [method, { requestBody, responses, parameters = [], ...rest }] of Object.entries(methods)) {
        const where = `${method.toUpperCase()} ${path}`;
        const schemaIn = (body) => Object.values(body?.content ?? {})[0]?.schema ?? {};
        facts.push([where, `role:${rest["x-role"] ?? "none"}`], ...parameters.map(({ name }) => [where, name]));
        facts.push(
          ...schemaFacts(where, schemaIn(requestBody), true),
          ...schemaFacts(`${where} reply`, schemaIn(responses[200])),
        );
      }
    }
    return facts;
  } finally {
    await client.close();
    server.kill();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const lines = new Map();
  for (const fact of new Set([...promised(), ...(await factsOf(process.argv[2]))])) {
    const [where, what] = fact.split(" | ");
    lines.set(where, [...(lines.get(where) ?? []), what]);
  }
  writeFileSync(
    SNAPSHOT,
    [...lines]
      .map(([where, all]) => `${where} | ${all.join("  ")}\n`)
      .sort()
      .join(""),
  );
}
