import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatNumber } from "../format.js";
import { Button, IconButton } from "./controls.js";

const MAX_COLLAPSED = { usual: { characters: 700, lines: 10 }, brief: { characters: 200, lines: 2 } };

/** Advice is read from start to end, so it is shown whole up to this length. */
const MAX_WHOLE_PROSE = 4000;

/** Stored text, verbatim. Until it is opened, a long one shows only its head and tail, where an error usually is. */
export function StoredText({ text, brief, prose }: { text: string; brief?: boolean; prose?: boolean }): VNode {
  const [open, setOpen] = useState(false);
  const max = brief ? MAX_COLLAPSED.brief : MAX_COLLAPSED.usual;
  const [characters, lines] = [max.characters / 2, max.lines / 2];
  const head = text.slice(0, characters).split("\n").slice(0, lines).join("\n");
  const tail = text.slice(-characters).split("\n").slice(-lines).join("\n");
  const long = text.length > (prose ? MAX_WHOLE_PROSE : 1.3 * (head.length + tail.length));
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
        <Button class="link" aria-expanded={open} onClick={() => setOpen(!open)}>
          {open ? "Show less" : `Show all ${formatNumber(text.length)} characters`}
        </Button>
      )}
    </div>
  );
}

const CODE_SPAN = /(?<!`)(`+)(?!`)(.+?)(?<!`)\1(?!`)/s;

/** A sentence whose `code spans` are set as code. Nothing else in it is taken for markup. */
export function Words({ text }: { text: string }): VNode {
  // The pattern has two groups, so the parts come in threes: text, backticks, code.
  const parts = text.split(CODE_SPAN);
  return <>{parts.map((part, at) => [part, null, <code key={at}>{part.trim()}</code>][at % 3])}</>;
}

/** Absent where the browser offers no clipboard, as over plain HTTP to another machine. */
export function CopyButton({ text, what }: { text: string; what: string }): VNode | null {
  const [copied, setCopied] = useState(false);
  if (!navigator.clipboard) return null;
  const copy = async (): Promise<void> => {
    const written = navigator.clipboard.writeText(text).then(() => true);
    setCopied(await written.catch(() => false));
    setTimeout(() => setCopied(false), 1500);
  };
  return <IconButton icon={copied ? "check" : "copy"} label={copied ? "Copied" : `Copy ${what}`} onClick={copy} />;
}
