import assert from "node:assert/strict";
import { ConfigError } from "../../src/setup/formats/config-text.js";
import { addAt, removeAt } from "../../src/setup/formats/json-edit.js";
import { nodeAt, nodeValue, parseRoot } from "../../src/setup/formats/json-tree.js";
import { appendTable, removeTable, tableAt } from "../../src/setup/formats/toml-table.js";
import { type FuzzTarget, splitFragments } from "./target.js";

const PATH = ["servers", "ours"];

/** A config is refused, or else our entry reads back, and taking it out gives the same bytes. */
const roundTrip = (edit): Pick<FuzzTarget, "run" | "check"> => ({
  run(text) {
    try {
      return edit(text);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
  },
  check: (result, text) => result && assert.deepEqual(result, { command: "x", restored: text }),
});

export const CONFIGS: FuzzTarget[] = [
  {
    name: "config: JSON",
    fragments: splitFragments('"k№":1,·"k":·{"k":·// a\n·/* a */·/*·*/·//·\r\n·"servers":{},·null'),
    templates: ["{§}", '{"a":§}', '{"a":"¶"}', '{"servers":{"a":1§}}', '{"servers":{/*§*/}}', '{"a":1 //§\n}'],
    ...roundTrip((text) => {
      if (!parseRoot(text)) return undefined;
      const vacancies = {};
      const added = addAt(text, vacancies, ["servers"], { command: "x" }, "ours");
      return { ...nodeValue(nodeAt(added, PATH)), restored: removeAt(added, vacancies, PATH) };
    }),
  },
  {
    name: "config: TOML",
    fragments: splitFragments(
      "k№ = 1\n·[t№]\n·[servers.s№]\n·[servers.ours.s№]\n·[[t]]\n·a.·1,\n·]\n·# a\n·\"\"\"·'''·\r\n·k = ·{a = ",
    ),
    templates: ["§", 'a = """\n§"""\n', "a = '''\n§'''\n", "a = [\n§]\n", "[t]\na = §\n", "#§\n"],
    ...roundTrip((text) => {
      if (tableAt(text, PATH) !== undefined) return void removeTable(text, PATH);
      const added = appendTable(text, PATH, { command: "x" });
      return { ...tableAt(added, PATH), restored: removeTable(added, PATH) };
    }),
  },
];
