import type { VNode } from "preact";

const CODE_SPAN = /(?<!`)(`+)(?!`)(.+?)(?<!`)\1(?!`)/s;

/** A sentence whose `code spans` are set as code. Nothing else in it is taken for markup. */
export function Words({ text }: { text: string }): VNode {
  // The pattern has two groups, so the parts come in threes: text, backticks, code.
  const parts = text.split(CODE_SPAN);
  return <>{parts.map((part, at) => [part, null, <code key={at}>{part.trim()}</code>][at % 3])}</>;
}
