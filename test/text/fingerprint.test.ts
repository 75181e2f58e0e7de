import { expect, test } from "vitest";
import { fingerprint } from "../../src/text/fingerprint.js";
import { stripInvisible } from "../../src/text/strip-invisible.js";

const same = (a, b) => fingerprint(stripInvisible(a)) === fingerprint(stripInvisible(b));

test.each([
  ["cannot open /tmp/build-a8Xk2q/out.log", "cannot open /tmp/build-Zp01mN/out.log"],
  ["cannot open /tmp/tmpab_cdefg", "cannot open /tmp/tmpzyxwvuts"],
  ["no file /tmp/pytest-of-ci/pytest-12/test_a0/x.db", "no file /tmp/pytest-of-ci/pytest-907/test_a0/x.db"],
  ["ENOENT /var/folders/zz/k3j4h5g6/T/job-1/a.js", "ENOENT /var/folders/ab/q9w8e7r6/T/job-77/a.js"],
  ["denied C:\\Users\\me\\AppData\\Local\\Temp\\x91\\a.dll", "denied C:\\Users\\you\\AppData\\Local\\Temp\\k22\\a.dll"],
  ["failed in /repo/.claude/worktrees/calm-fox/src/a.ts", "failed in /repo/.claude/worktrees/red-owl/src/a.ts"],
  ["worker pid 4121 died", "worker pid 77 died"],
  ["job[88] died after 12.5s", "job[1093] died after 9.1s"],
  ["worker[7] exited with status 1", "worker[4121] exited with status 1"],
  ["nginx[4121]: bind failed", "nginx[903]: bind failed"],
  ["2026-03-01T10:15:02.120Z connection lost", "2026-04-11T23:01:59.004Z connection lost"],
  ["Mon Mar  2 10:15:02 UTC 2026 job failed", "Tue Apr 14 01:00:09 UTC 2026 job failed"],
  ["[10:15:02] build failed", "[23:59:41] build failed"],
  ['File "a.py", line 10, in run', 'File "a.py", line 212, in run'],
  ["src/a.ts:10:5 - error TS2304", "src/a.ts:88:17 - error TS2304"],
  ["src/a.ts(10,5): error TS2304", "src/a.ts(88,17): error TS2304"],
  ["\x1b[31merror\x1b[0m: no such file", "error: no such file"],
  ["1 failed in 0.42s", "1 failed in 13.70s"],
  ["bad object 9fceb02d0ae598e95dc970b74767f19372d61af8", "bad object 1a410efbd13591db07496601ebc7a059dd55cfe9"],
  ["job 123e4567-e89b-12d3-a456-426614174000 failed", "job 00000000-1111-2222-3333-444444444444 failed"],
  ["<Conn at 0x7f3a2c0041d0> closed", "<Conn at 0x7fe8810c9a90> closed"],
  ["Dish  ruined.", "dish ruined"],
])("what changes from run to run is masked: %s", (a, b) => {
  expect(same(a, b)).toBe(true);
});

test.each([
  ["exit code 1", "exit code 2"],
  ["HTTP 401", "HTTP 403"],
  ["needs node 18.2.0", "needs node 20.2.0"],
  ["ls -r", "ls -R"],
  ["rm /tmp/cache", "rm /tmp/lock"],
  ["cannot open /tmp/build-a8Xk2q/out.log", "cannot open /tmp/build-a8Xk2q/in.log"],
  ["refused db.example.com:5432", "refused db.example.com:6379"],
  ["refused 127.0.0.1:5432", "refused 127.0.0.1:6379"],
  ["sleep 5s", "sleep 50s"],
  ["api-version 2024-01-01", "api-version 2025-06-01"],
  ["failed with 0x80070005", "failed with 0x80070002"],
  ["no name 'Foo'", "no name 'foo'"],
  ["cd .", "cd .."],
])("what matters is kept: %s", (a, b) => {
  expect(same(a, b)).toBe(false);
});
