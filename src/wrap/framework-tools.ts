// How each framework runs a tool. They are told apart by their shape, so that none of them is a dependency.

import { isOwnReply } from "../blame/families/expected.js";
import { objectOrEmpty } from "../clients/transcript.js";
import { parseJson } from "../runtime/json.js";
import { copyWith } from "./tool-results.js";

type AnyFunction = (...args: unknown[]) => unknown;
/** The fields that matter here. Each framework's tools have some of them. */
interface Tool {
  type?: unknown;
  execute: AnyFunction;
  invoke: AnyFunction;
  toModelOutput?(options: { output: unknown }): unknown;
}

/** One call of a tool that the guard has looked at. */
export interface ToolRun {
  denial: string | undefined;
  /** Each takes what the tool gave, learns from it, and gives it back with any advice. */
  returned(result: unknown): Promise<unknown>;
  threw(error: unknown): Promise<unknown>;
}
export type BeginRun = (input: unknown) => Promise<ToolRun>;

/** A guarded copy of a tool. Gives nothing for one that does not run here, such as a provider's own web search. */
export function guardedCopyOf(given: unknown, begin: BeginRun): unknown {
  if (typeof given === "function") return (...args: unknown[]) => runGuarded(begin(args[0]), () => given(...args));
  const tool: Tool = Object(given);
  if (typeof tool.execute === "function") return guardAiSdkTool(tool, begin);
  if (typeof tool.invoke !== "function") return undefined;
  return tool.type === "function" ? guardOpenAiTool(tool, begin) : guardLangChainTool(tool, begin);
}

async function runGuarded(
  beginning: Promise<ToolRun>,
  run: () => unknown,
  deny = (denial: string): unknown => denial,
): Promise<unknown> {
  const { denial, returned, threw } = await beginning;
  if (denial) return deny(denial);
  try {
    return await returned(await run());
  } catch (error) {
    throw await threw(error);
  }
}

function guardAiSdkTool(tool: Tool, begin: BeginRun): Tool {
  // A tool may stream its results, of which the last one counts.
  async function* executeStreaming(input: unknown, options: unknown): AsyncGenerator<unknown> {
    const { denial, returned, threw } = await begin(input);
    if (denial) return yield denial;
    let last: unknown;
    try {
      for await (last of tool.execute(input, options) as AsyncIterable<unknown>) yield last;
    } catch (error) {
      throw await threw(error);
    }
    const advised = await returned(last);
    if (advised !== last) yield advised;
  }
  const execute: AnyFunction = (input, options) => runGuarded(begin(input), () => lastOf(tool.execute(input, options)));
  const toModelOutput: Tool["toModelOutput"] = (options) =>
    typeof options.output === "string" && isOwnReply(options.output)
      ? { type: "text", value: options.output }
      : tool.toModelOutput?.(options);
  return copyWith(tool, {
    execute: tool.execute.constructor.name === "AsyncGeneratorFunction" ? executeStreaming : execute,
    // The tool's own function expects the tool's own results, and not a denial.
    ...(tool.toModelOutput && { toModelOutput }),
  });
}

async function lastOf(result: unknown): Promise<unknown> {
  if (!(Symbol.asyncIterator in Object(result))) return result;
  let last: unknown;
  for await (const each of result as AsyncIterable<unknown>) last = each;
  return last;
}

function guardOpenAiTool(tool: Tool, begin: BeginRun): Tool {
  const invoke: AnyFunction = (context, input, details) =>
    runGuarded(begin(parseJson(String(input)) ?? input), () => tool.invoke(context, input, details));
  // The runner would refuse a denial for not fitting the tool's `outputSchema`. The tool's own `invoke` still checks that.
  const validators = Object.getOwnPropertySymbols(tool).filter((key) => /OutputValidator/.test(String(key)));
  return copyWith(tool, { invoke, ...Object.fromEntries(validators.map((key) => [key, undefined])) });
}

function guardLangChainTool(tool: Tool, begin: BeginRun): Tool {
  const invoke: AnyFunction = (input, config) => {
    const { type, args } = objectOrEmpty(input);
    return runGuarded(
      begin(type === "tool_call" ? args : input),
      () => tool.invoke(input, config),
      // A stand-in that takes any input answers, so that LangChain makes its own message and tells its callbacks.
      (denial) => copyWith(tool, { schema: {}, responseFormat: "content", _call: () => denial }).invoke(input, config),
    );
  };
  return copyWith(tool, { invoke });
}
