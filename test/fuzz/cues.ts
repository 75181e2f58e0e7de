import assert from "node:assert/strict";
import { blameByFamily, findCulprits } from "../../src/guard/blame.js";
import { parseCall } from "../../src/guard/calls/parse-call.js";
import { isExpected } from "../../src/guard/families/expected.js";
import { statedKeysOf } from "../../src/guard/stated-cues.js";
import { suspectsOf } from "../../src/guard/suspects.js";
import { type Parser, scraps } from "./parser.js";
import { ERRORS } from "./text.js";

const IMPORTS = scraps('import ·from ·\nimport a№·a.·a.b_·require("·"""·.write(·x.py"·*** Add File: a\n·+\n');
const SHELL = scraps(
  "$(·$((·))·<(·((·[[ ·]]·$[·$'·a[·=(·@(·{a,·{ ·; }·if ·then ·fi·for ·do ·case ·in ·esac· && · || · | ·<<E\n·\nE\n",
  "${·sh -c ·sudo ·env ·cd a№;·which ·pip install ·python ·cat · --flag№· >out·f() ·! ",
);
const SQL = scraps("select ·from ·join ·as ·with ·update ·set ·create table ·t№, ·t.·''·--·where ·insert into ");

const POWERSHELL = scraps(
  "$a = ·& ·@'\n·\n'@·<#·#>·`\n·if (·Set-Location a№;·Remove-Item -Recurse · 2>$null· | · && ·iex ",
);
const LOCATION = { root: "/repo", cwd: "/repo/app" };

const reads = (tool: string): Pick<Parser, "run" | "check"> => ({
  run(action) {
    const call = parseCall({ tool, action }, LOCATION);
    return [suspectsOf(call, "laptop"), statedKeysOf(call)];
  },
  check([suspects]) {
    assert.ok(suspects.length <= 1500);
    for (const { cueKey } of suspects) assert.ok(cueKey.length < 400);
  },
});

const CALL = parseCall({
  tool: "bash",
  action: "cd app && python -m pytest --cov 'a(b' tests/[x.py | cat -A a && git frob",
});
const SUSPECTS = suspectsOf(CALL, "");

export const CUES: Parser[] = [
  {
    name: "cues: shell",
    cap: "16 open substitutions, and the parser's own limit on nesting",
    pieces: [...SHELL, ...IMPORTS],
    forms: ["§", "echo §", 'echo "§"', "python - <<E\n§\nE", "cat >a.py <<E\n§\nE", "bash -c '§'"],
    ...reads("bash"),
  },
  { name: "cues: PowerShell", pieces: POWERSHELL, forms: ["§", 'echo "§"'], ...reads("powershell") },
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
      findCulprits(CALL, SUSPECTS, { ok: false, output }),
      findCulprits(CALL, SUSPECTS, { ok: true, output }),
      // Beneath the clipping that `findCulprits` does.
      blameByFamily(CALL, SUSPECTS, { ok: false, output }),
      isExpected(CALL, { ok: false, output }),
    ],
    check([culprits]) {
      for (const { cueKey } of culprits) assert.ok(SUSPECTS.some((suspect) => suspect.cueKey === cueKey));
    },
  },
];
