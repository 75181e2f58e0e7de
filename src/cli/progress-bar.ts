const BAR_WIDTH = 24;

/** A bar on stderr: redrawn in a terminal, and a line for each tenth elsewhere. With no total it shows nothing. */
export function progressBar(label: string, total: number): { update(done: number): void; finish(): void } {
  const isTerminal = process.stderr.isTTY;
  const began = Date.now();
  let shownPercent = 0;
  return {
    update(done) {
      const percent = total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : 0;
      if (isTerminal ? percent === shownPercent : Math.floor(percent / 10) === Math.floor(shownPercent / 10)) return;
      shownPercent = percent;
      const bar = "#".repeat(Math.round((BAR_WIDTH * percent) / 100)).padEnd(BAR_WIDTH, "-");
      const minutesLeft = Math.round(((Date.now() - began) * (total - done)) / done / 60_000);
      const line = `${label} [${bar}] ${percent}%${minutesLeft > 0 ? `, about ${minutesLeft} min left` : ""}`;
      process.stderr.write(isTerminal ? `\r${line}\x1b[K` : `${line}\n`);
    },
    finish() {
      if (isTerminal && shownPercent > 0) process.stderr.write("\r\x1b[K");
    },
  };
}
