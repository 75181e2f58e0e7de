// Reads the examples of a git clone of tldr-pages, with their translations and the earlier wordings of those.
import { execFileSync } from "node:child_process";

/**
 * For each language, a map of the examples that it has now: `{ key, program, page, command, text, earlier }`.
 * An example has the same key in every language. `earlier` lists other wordings from the history, latest first.
 */
export function readExamples(clone, languages) {
  const git = (args, input) => execFileSync("git", ["-C", clone, ...args], { input, maxBuffer: 2 ** 30 });
  const read = (language) => {
    const folder = language === "en" ? "pages" : `pages.${language}`;
    const listed = (args, pattern) => [...String(git([...args, "--", folder])).matchAll(pattern)];
    const now = listed(["ls-tree", "-r", "HEAD"], /blob (\w+)\t[^/]+\/(.+)\.md$/gm);
    const log = ["log", "--raw", "--no-renames", "--no-abbrev", "--format="];
    const before = listed(log, /^:\d+ \d+ (\w+) \w+ M\t[^/]+\/(.+)\.md$/gm);
    const files = [...now, ...before];
    const texts = splitBlobs(git(["cat-file", "--batch"], files.map(([, blob]) => `${blob}\n`).join("")));
    const examples = new Map();
    for (const [at, [, , page]] of files.entries()) {
      for (const example of parsePage(page, texts[at])) {
        const known = examples.get(example.key);
        if (at < now.length) examples.set(example.key, example);
        else if (known && known.text !== example.text) known.earlier.push(example.text);
      }
    }
    return examples;
  };
  return Object.fromEntries(languages.map((language) => [language, read(language)]));
}

/** The texts in the output of `git cat-file --batch`. */
function splitBlobs(output) {
  const texts = [];
  for (let at = 0; at < output.length; ) {
    const start = output.indexOf("\n", at) + 1;
    const size = Number(output.toString("utf8", at, start).split(" ")[2] ?? -1);
    texts.push(output.toString("utf8", start, start + size));
    at = start + size + 1;
  }
  return texts;
}

/** Placeholders are translated, so the key leaves them out. Examples that differ only in those are dropped. */
function parsePage(page, markdown) {
  const examples = [...markdown.matchAll(/^- (.+?)\s*[:：]?\n\n`(.+)`$/gm)].map(([, text, command]) => ({
    key: `${page} ${command.replace(/\{\{(?!\[-).*?\}\}/g, "_")}`,
    program: page.split("/")[1].split("-")[0],
    page,
    command: command.replace(/\{\{\[-\w+\|(.*?)\]\}\}|\{\{(.*?)\}\}/g, "$1$2"),
    // "[c]reate" marks the letter of a flag.
    text: text.replace(/ ?[(（]\w*\[\w+\]\w*[)）]/g, "").replace(/\[(\w+)\]/g, "$1"),
    earlier: [],
  }));
  return examples.filter(({ key }) => examples.filter((other) => other.key === key).length === 1);
}
