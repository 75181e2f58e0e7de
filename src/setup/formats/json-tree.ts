// The package's main file is UMD, whose requires a bundler cannot follow.
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser/lib/esm/main.js";
import { ConfigError } from "./config-text.js";

export type { Node };
export type Path = readonly (string | number)[];

/** The root of JSON that may have comments and trailing commas. None, if there are only comments and blanks. */
export function parseRoot(text: string): Node | undefined {
  const errors: ParseError[] = [];
  const root = parseJsonc(text, errors);
  const [first] = errors;
  if (first) {
    const problem = printParseErrorCode(first.error).replace(/\B[A-Z]/g, " $&");
    const line = text.slice(0, first.offset).split("\n").length;
    throw new ConfigError(`is not valid JSON (line ${line}: ${problem.toLowerCase()})`);
  }
  if (root && root.type !== "object") throw new ConfigError("does not hold a JSON object");
  return root;
}

function parseJsonc(text: string, errors: ParseError[]): Node | undefined {
  try {
    return parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (error) {
    // The parser calls itself for each level.
    throw error instanceof RangeError ? new ConfigError("is nested too deep to be read") : error;
  }
}

export function nodeAt(text: string, path: Path): Node | undefined {
  return path.reduce<Node | undefined>(childOf, parseRoot(text));
}

export function childOf(node: Node | undefined, step: string | number): Node | undefined {
  if (typeof step === "number") return node?.type === "array" ? node.children?.[step] : undefined;
  if (node?.type !== "object") return undefined;
  // Of two equal keys, clients read the last.
  return node.children?.findLast((property) => property.children?.[0]?.value === step)?.children?.[1];
}

export const nodeValue = (node: Node | undefined): unknown => node && getNodeValue(node);
export const endOf = (node: Node): number => node.offset + node.length;
export const sourceTextOf = (text: string, node: Node): string => text.slice(node.offset, endOf(node));
