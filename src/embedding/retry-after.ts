export interface ResponseHeaders {
  get(name: string): string | null;
}

/** How long a response asks to be left alone. A date is read against the server's clock, which may not agree with this one. */
export function retryAfterMs(headers: ResponseHeaders): number | undefined {
  const value = headers.get("retry-after");
  if (!value) return undefined;
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  const ms = /^[\d.]+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now;
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
