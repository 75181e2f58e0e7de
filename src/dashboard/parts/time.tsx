import type { VNode } from "preact";
import { ago, moment } from "../format.js";

export function Time({ at }: { at: string }): VNode {
  return (
    <time dateTime={at} title={moment(at)}>
      {ago(at)}
    </time>
  );
}
