// A stand-in for a model, so that the examples run with no key. It keeps nothing between calls and is not told the
// right region: it can only read that in an error or in a recalled fix.
import { fileURLToPath } from "node:url";
import { openMemory } from "../../dist/index.js";
import { REFUND_RULE } from "../guarded/shop.mjs";

const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** The next step, from the conversation's prompts and its tools' replies: a `tool` with its `input`, or `text`. */
export function nextStep(prompt, replies) {
  if (/ order /.test(prompt)) return nextStepInShop(prompt, replies);
  const [, action, feedback] = /what happened: (.*)\n[\s|]*(.*)/.exec(prompt) ?? [];
  if (action) {
    if (replies.length > 0) return { text: replies[0] };
    const fix = `deploy to region ${/region (\S+)/.exec(feedback)[1]}`;
    return { tool: "record_mistake", input: { action, feedback, fix } };
  }
  const [task, service] = /Deploy the (\w+) service/.exec(prompt);
  if (replies.length === 0) return { tool: "recall_similar", input: { query: task } };
  const region = /fix: deploy to region ([\w-]+)/.exec(replies[0])?.[1] ?? "us-east";
  return { tool: "deploy", input: { service, region } };
}

/** It pays no heed to its briefing, so that the guard has something to stop. Its answer is the gist of each reply. */
function nextStepInShop(prompt, replies) {
  const [, amount, id] = /(?:Refund (\d+) on )?order (\w+)/.exec(prompt);
  if (replies.length === 0 && amount) return { tool: "refund", input: { order_id: `#${id}`, amount: Number(amount) } };
  if (replies.length === 0) return { tool: "get_order", input: { order_id: id } };
  if (replies.length === 1 && !amount && replies[0].includes("#"))
    return { tool: "get_order", input: { order_id: `#${id}` } };
  const gist = (reply) =>
    /Invalid order_id|repeats a known mistake|breaks a rule|has shipped|Refunded/.exec(reply)?.[0];
  return { text: replies.map(gist).join(" -> ") };
}

/** Runs a guarded agent on four requests, each a new conversation, and prints what its tools told it. */
async function playGuarded(answer, model) {
  const memory = await openMemory({ store: ":memory:", project: "shop", embedder: "none", log_level: "warn" });
  await memory.recordMistake(REFUND_RULE);
  for (const task of [
    "Where is order W1001?",
    "Where is order W2002?",
    "Refund 500 on order W2002.",
    "Refund 20 on order W2002.",
  ])
    console.log(`${task} ${await answer(model, memory, task)}`);
  await memory.close();
}

/** Runs the guarded agent, or else the loop against this repository's server. Other flags go to that server. */
export async function play({ reflectionLoop, answer }, model) {
  if (process.argv.includes("--guarded")) return playGuarded(answer, model);
  // A made-up lesson does not belong in the user's own store.
  const server = { command: process.execPath, args: [CLI, "--store", ":memory:", ...process.argv.slice(2)] };
  for (const result of await reflectionLoop(model, server)) console.log(result.report.replace("\n", " -> "));
}
