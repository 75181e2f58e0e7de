// Not csv-parse: it builds an Error, with its stack, for each row whose length differs from the first, even where that
// is allowed, and so takes seconds for a few pages of blank or ragged lines.

/**
 * Splits the lines of a CSV file into records, as RFC 4180 says, and puts up with stray quotes. The function that it
 * gives takes the next line, and gives the cells of the record that it ends, or nothing if a quoted cell goes on.
 */
export function createRecordSplitter(delimiter: string): (line: string) => string[] | undefined {
  const cells: string[] = [];
  /** What a quoted cell holds so far. Undefined outside quotes. */
  let quoted: string | undefined;

  return (line) => {
    for (let at = 0; ; ) {
      let cell = "";
      if (quoted === undefined) {
        while (delimiter !== "\t" && line[at] !== delimiter && /\s/.test(line[at] ?? "")) at++;
        if (line[at] === '"') [quoted, at] = ["", at + 1];
      }
      while (quoted !== undefined) {
        const quote = line.indexOf('"', at);
        if (quote < 0) {
          quoted += `${line.slice(at)}\n`;
          return undefined;
        }
        quoted += line.slice(at, quote);
        at = quote + 1;
        if (line[at] === '"') [quoted, at] = [`${quoted}"`, at + 1];
        // Where text follows the closing quote, as in `"a" or "b"`, the quotes are part of the cell.
        else [cell, quoted] = [at === line.length || line[at] === delimiter ? quoted : `"${quoted}"`, undefined];
      }
      const end = line.indexOf(delimiter, at);
      cells.push(cell + line.slice(at, end < 0 ? undefined : end));
      if (end < 0) return cells.splice(0);
      at = end + 1;
    }
  };
}
