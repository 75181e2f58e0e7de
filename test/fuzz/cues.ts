import assert from "node:assert/strict";
import { blame, byFamily } from "../../src/guard/blame.js";
import { isExpected } from "../../src/guard/expected.js";
import { readCall } from "../../src/guard/read/call.js";
import { type Parser, scraps } from "./parser.js";
import { ERRORS } from "./text.js";

const IMPORTS = scraps('import ·from ·\nimport a№·a.·a.b_·require("·"""·.write(·x.py"·*** Add File: a\n·+\n');
const SHELL = scraps(
  "$(·$((·))·<(·((·[[ ·]]·$[·$'·a[·=(·@(·{a,·{ ·; }·if ·then ·fi·for ·do ·case ·in ·esac· && · || · | ·<<E\n·\nE\n",
  "${·sh -c ·sudo ·env ·cd a№;·which ·pip install ·python ·cat · --flag№· >out·f() ·! ",
);
const SQL = scraps("select ·from ·join ·as ·with ·update ·set ·create table ·t№, ·t.·''·--·where ·insert into ");

const reads = (tool: string): Pick<Parser, "run" | "check"> => ({
  run: (action) => readCall({ tool, action }),
  check({ parts }) {
    assert.ok(parts.length <= 400 && parts.some(({ kind }) => kind === "call"));
    assert.equal(new Set(parts.map(({ key }) => key)).size, parts.length);
    for (const { key } of parts) assert.ok(key.length < 220);
  },
});

const READING = readCall({ tool: "bash", action: "cd app && python -m pytest --cov 'a(b' tests/[x.py && git frob" });

export const CUES: Parser[] = [
  {
    name: "cues: shell",
    cap: "16 open substitutions, and the parser's own limit on nesting",
    pieces: [...SHELL, ...IMPORTS],
    forms: ["§", "echo §", 'echo "§"', "python - <<E\n§\nE", "cat >a.py <<E\n§\nE", "bash -c '§'"],
    ...reads("bash"),
  },
  { name: "cues: SQL", pieces: SQL, forms: ["§", "select § from §"], ...reads("sql") },
  {
    name: "cues: JSON",
    pieces: [...IMPORTS, ...scraps('"k№":1,·"a":·{"a":·"a":"·\\"·null')],
    forms: ['{"§', '{"a":§}', '{§"a":1}', '{"file_path":"¶","content":"¶"}', '{"¶":{"command":"¶"}}'],
    ...reads("Write"),
  },
  {
    name: "cues: error families",
    pieces: [
      ...ERRORS,
      ...scraps(": command not found·No module named ·table ·column · does not exist·unknown option ·'frob' is not a "),
      ...scraps(": No such file or directory·: Permission denied·pytest·--cov·== ·1 failed·1 failing·sh: ·a: ·‘"),
    ],
    run: (output) => [
      blame(READING, { output }),
      // Beneath the clipping that `blame` does.
      byFamily(READING, output),
      isExpected({ ...READING, deciding: [["grep"]] }, { output }),
    ],
    check([blamed]) {
      for (const { part } of blamed) assert.ok(READING.parts.includes(part));
    },
  },
];
