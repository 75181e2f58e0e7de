const JSON_ENTRY = /"([\w-]+)":\s*(?:"((?:[^"\\]|\\.)*)"?|(\[[^\]]*\]|[^,}]*)),?\s*/g;
const LONG_PATH = /(?<![\w:/.~])(?:\/[^\s/"'`]+){3,}((?:\/[^\s/"'`]+){2})/g;
const TRACEBACK_FRAMES = /^Traceback \(most recent call last\):\n(?:[ \t].*\n)+(?=\S)/;
const MAX_VALUE_LENGTH = 48;

/**
 * Stored text on one line, with the noise removed: a tool call's JSON loses its punctuation and empty
 * arguments, a traceback its frames, and a long path its first folders. The JSON may have been cut, so it is not parsed.
 */
export function oneLine(text: string): string {
  const short = text
    .replace(TRACEBACK_FRAMES, "")
    .replace(LONG_PATH, (path, end) => (path.length > MAX_VALUE_LENGTH ? `…${end}` : path));
  const plain = short.startsWith('{"') ? short.slice(1).replace(/\}$/, "").replace(JSON_ENTRY, formatArgument) : short;
  return plain.replace(/\s+/g, " ").trim() || text;
}

function formatArgument(_pair: string, name: string, quoted: string | undefined, bare: string | undefined): string {
  const value = quoted?.replace(/\\[nrt]/g, " ").replace(/\\(["\\])/g, "$1") ?? bare;
  if (!value || value === "null" || value === "[]") return "";
  return `${name}=${value.length > 1.5 * MAX_VALUE_LENGTH ? `${value.slice(0, MAX_VALUE_LENGTH)}…` : value} `;
}
