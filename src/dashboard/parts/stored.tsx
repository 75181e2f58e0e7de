import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { number } from "../format.js";
import { IconButton } from "./icon.js";

const ROOM = { usual: { characters: 700, lines: 10 }, brief: { characters: 200, lines: 2 } };

/** Stored text as it was written. A long one shows its head and its tail, where an error usually is, until it is opened. */
export function Stored({ text, brief }: { text: string; brief?: boolean }): VNode {
  const [open, setOpen] = useState(false);
  const room = brief ? ROOM.brief : ROOM.usual;
  const head = text
    .slice(0, room.characters / 2)
    .split("\n")
    .slice(0, room.lines / 2)
    .join("\n");
  const tail = text
    .slice(-room.characters / 2)
    .split("\n")
    .slice(-room.lines / 2)
    .join("\n");
  const long = text.length > 1.3 * (head.length + tail.length);
  return (
    <div class="stored">
      {long && open ? (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
        <pre class="scrolls" tabIndex={0}>
          {text}
        </pre>
      ) : (
        <pre>{long ? [head, tail].join(brief ? " […] " : "\n[…]\n") : text}</pre>
      )}
      {long && (
        <button type="button" class="link" aria-expanded={open} onClick={() => setOpen(!open)}>
          {open ? "Show less" : `Show all ${number(text.length)} characters`}
        </button>
      )}
    </div>
  );
}

/** Absent where the browser offers no clipboard, as over plain HTTP to another machine. */
export function Copy({ text, what }: { text: string; what: string }): VNode | null {
  const [copied, setCopied] = useState(false);
  if (!navigator.clipboard) return null;
  const copy = async (): Promise<void> => {
    setCopied(
      await navigator.clipboard.writeText(text).then(
        () => true,
        () => false,
      ),
    );
    setTimeout(() => setCopied(false), 1500);
  };
  return <IconButton icon={copied ? "check" : "copy"} label={copied ? "Copied" : `Copy ${what}`} onClick={copy} />;
}
