import assert from "node:assert/strict";
import { blameByFamily, findCulprits } from "../../src/blame/culprits.js";
import { isExpectedFailure } from "../../src/blame/families/expected.js";
import { suspectsOf } from "../../src/blame/suspects.js";
import { parseCall } from "../../src/calls/parse-call.js";
import { keysWithoutSuspect } from "../../src/guard/storage/load-call.js";
import { type FuzzTarget, splitFragments } from "./target.js";
import { ERRORS } from "./text.js";

const IMPORTS = splitFragments('import ·from ·\nimport a№·a.·a.b_·require("·"""·.write(·x.py"·*** Add File: a\n·+\n');
const SHELL = splitFragments(
  "$(·$((·))·<(·((·[[ ·]]·$[·$'·a[·=(·@(·{a,·{ ·; }·if ·then ·fi·for ·do ·case ·in ·esac· && · || · | ·<<E\n·\nE\n",
  "${·sh -c ·sudo ·env ·cd a№;·which ·pip install ·python ·cat · --flag№· >out·f() ·! ",
);
const SQL = splitFragments(
  "select ·from ·join ·as ·with ·update ·set ·create table ·t№, ·t.·''·--·where ·insert into ",
);

const POWERSHELL = splitFragments(
  "$a = ·& ·@'\n·\n'@·<#·#>·`\n·if (·Set-Location a№;·Remove-Item -Recurse · 2>$null· | · && ·iex ",
);
const LOCATION = { root: "/repo", cwd: "/repo/app" };

const parsesCallsOf = (tool: string): Pick<FuzzTarget, "run" | "check"> => ({
  run(action) {
    const call = parseCall({ tool, action }, LOCATION);
    return [suspectsOf(call, "laptop"), keysWithoutSuspect(call)];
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

export const CUES: FuzzTarget[] = [
  {
    name: "cues: shell",
    boundedBy: "16 open substitutions, and the parser's own limit on nesting",
    fragments: [...SHELL, ...IMPORTS],
    templates: ["§", "echo §", 'echo "§"', "python - <<E\n§\nE", "cat >a.py <<E\n§\nE", "bash -c '§'"],
    ...parsesCallsOf("bash"),
  },
  { name: "cues: PowerShell", fragments: POWERSHELL, templates: ["§", 'echo "§"'], ...parsesCallsOf("powershell") },
  { name: "cues: SQL", fragments: SQL, templates: ["§", "select § from §"], ...parsesCallsOf("sql") },
  {
    name: "cues: JSON",
    fragments: [...IMPORTS, ...splitFragments('"k№":1,·"a":·{"a":·"a":"·\\"·null')],
    templates: ['{"§', '{"a":§}', '{§"a":1}', '{"file_path":"¶","content":"¶"}', '{"¶":{"command":"¶"}}'],
    ...parsesCallsOf("Write"),
  },
  {
    name: "cues: error families",
    fragments: [
      ...ERRORS,
      ...splitFragments(
        ": command not found·No module named ·table ·column · does not exist·unknown option ·'frob' is not a ",
      ),
      ...splitFragments(
        ": No such file or directory·: Permission denied·pytest·--cov·== ·1 failed·1 failing·sh: ·a: ·‘",
      ),
    ],
    run: (output) => [
      findCulprits(CALL, SUSPECTS, { ok: false, output }),
      findCulprits(CALL, SUSPECTS, { ok: true, output }),
      // Called directly too, because `findCulprits` clips the output first.
      blameByFamily(CALL, SUSPECTS, { ok: false, output }),
      isExpectedFailure(CALL, { ok: false, output }),
    ],
    check([culprits]) {
      for (const { cueKey } of culprits) assert.ok(SUSPECTS.some((suspect) => suspect.cueKey === cueKey));
    },
  },
];
