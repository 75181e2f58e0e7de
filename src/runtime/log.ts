export const LOG_LEVELS = ["silent", "error", "warn", "info", "debug"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export const LOG_FORMATS = ["text", "json"] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

/** Messages and fields are about the program, and never hold stored text. */
export type Log = (level: Exclude<LogLevel, "silent">, message: string, fields?: Record<string, unknown>) => void;

/** If nothing reads stderr, lines are dropped once this much is buffered. */
const MAX_UNREAD_BYTES = 1 << 20;

/** Writes to stderr, since stdout may be carrying a protocol. As text, a line is its message alone. */
export function createLog(threshold: LogLevel, format: LogFormat = "text"): Log {
  return (level, message, fields) => {
    if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(threshold)) return;
    if (process.stderr.writableLength > MAX_UNREAD_BYTES) return;
    const line =
      format === "json"
        ? JSON.stringify({ time: new Date().toISOString(), level, message, ...fields })
        : `mistake-memory: ${message}`;
    process.stderr.write(`${line}\n`);
  };
}
