import type { VNode } from "preact";
import { formatAgo, formatDateTime } from "../format.js";

export function Time({ at }: { at: string }): VNode {
  return (
    <time dateTime={at} title={formatDateTime(at)}>
      {formatAgo(at)}
    </time>
  );
}
