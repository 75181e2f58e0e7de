// A framework's tool may return anything. These are the usual ways in which a value says that the call failed.

import { objectOrEmpty } from "../clients/transcript.js";
import { isJsonObject, parseJson } from "../runtime/json.js";

/** The second is how OpenAI Agents passes on what a tool has thrown. */
const ERROR_TEXT = /^\s*(?:\w*(?:error|exception):|An error occurred while running the tool)/i;
const OPENAI_PREAMBLE = /^An error occurred while running the tool\. Please try again\. Error: /;
/** A longer text is a document that the tool has fetched, and no report of a failure. */
const MAX_ERROR_LENGTH = 16_000;

/** The error that a tool's result reports, if it reports one. */
export function errorIn(result: unknown): string | undefined {
  if (result instanceof Error) return result.message;
  if (typeof result === "string") {
    if (result.length > MAX_ERROR_LENGTH) return undefined;
    if (result.startsWith("{")) return errorIn(parseJson(result));
    return ERROR_TEXT.test(result) ? result.replace(OPENAI_PREAMBLE, "") : undefined;
  }
  if (!isJsonObject(result)) return undefined;
  const { error, isError, ok, success, status, message, content } = result;
  const hasFailed = error || isError === true || ok === false || success === false || status === "error";
  if (hasFailed) return textOf(Object(error).message || (error !== true && error) || message || content || result);
  return isToolMessage(result) ? errorIn(content) : undefined;
}

export function textOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (value instanceof Error) return value.message;
  if (Array.isArray(value)) return value.map((block) => textOf(objectOrEmpty(block).text ?? block)).join("\n");
  try {
    return JSON.stringify(value, (_, inner: unknown) => (typeof inner === "bigint" ? String(inner) : inner)) ?? "";
  } catch {
    // It refers to itself, as an HTTP client's response does.
    return "{}";
  }
}

/** LangChain puts a result in such a message, as text. */
const isToolMessage = (result: object): boolean => "tool_call_id" in result;

/** A result or an error with the guard's advice added, where its shape has room for that. */
export function withAdvice(result: unknown, advice: string): unknown {
  if (advice === "") return result;
  if (typeof result === "string") return `${result}\n\n${advice}`;
  if (result instanceof Error) {
    // It stays the same object, since the caller may look at its class and its fields.
    Reflect.defineProperty(result, "message", { value: `${result.message}\n\n${advice}`, configurable: true });
    return result;
  }
  if (!isJsonObject(result)) return result;
  const { content } = result;
  if (Array.isArray(content)) return copyWith(result, { content: [...content, { type: "text", text: advice }] });
  if (isToolMessage(result)) return copyWith(result, { content: withAdvice(content, advice) });
  return Object.getPrototypeOf(result) === Object.prototype ? { ...result, mistake_memory: advice } : result;
}

/** A copy of an object, of the same class, with some fields replaced. */
export function copyWith<Value extends object>(value: Value, fields: object): Value {
  const descriptors = { ...Object.getOwnPropertyDescriptors(value), ...Object.getOwnPropertyDescriptors(fields) };
  return Object.create(Object.getPrototypeOf(value), descriptors);
}
