import assert from "node:assert/strict";
import { Refusal } from "../../src/setup/formats/config-text.js";
import { addAt, removeAt } from "../../src/setup/formats/json-containers.js";
import { dataOf, nodeAt, rootOf } from "../../src/setup/formats/json-tree.js";
import { appendTable, removeTable, tableAt } from "../../src/setup/formats/toml-table.js";
import { type Parser, scraps } from "./parser.js";

const PATH = ["servers", "ours"];

/** A config is refused, or else our entry reads back, and taking it out gives the same bytes. */
const editor = (edit): Pick<Parser, "run" | "check"> => ({
  run(text) {
    try {
      return edit(text);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  },
  check: (result, text) => result && assert.deepEqual(result, { command: "x", restored: text }),
});

export const CONFIGS: Parser[] = [
  {
    name: "config: JSON",
    pieces: scraps('"k№":1,·"k":·{"k":·// a\n·/* a */·/*·*/·//·\r\n·"servers":{},·null'),
    forms: ["{§}", '{"a":§}', '{"a":"¶"}', '{"servers":{"a":1§}}', '{"servers":{/*§*/}}', '{"a":1 //§\n}'],
    ...editor((text) => {
      if (!rootOf(text)) return undefined;
      const vacancies = {};
      const added = addAt(text, vacancies, ["servers"], { command: "x" }, "ours");
      return { ...dataOf(nodeAt(added, PATH)), restored: removeAt(added, vacancies, PATH) };
    }),
  },
  {
    name: "config: TOML",
    pieces: scraps("k№ = 1\n·[t№]\n·[servers.s№]\n·[[t]]\n·a.·1,\n·]\n·# a\n·\"\"\"·'''·\r\n·k = ·{a = "),
    forms: ["§", 'a = """\n§"""\n', "a = '''\n§'''\n", "a = [\n§]\n", "[t]\na = §\n", "#§\n"],
    ...editor((text) => {
      if (tableAt(text, PATH) !== undefined) return undefined;
      const added = appendTable(text, PATH, { command: "x" });
      return { ...tableAt(added, PATH), restored: removeTable(added, PATH) };
    }),
  },
];
