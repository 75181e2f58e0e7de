import { expect, test } from "vitest";
import { openImportExport } from "../import/run-import.js";
import { hookedAgent } from "../support/guard.js";

async function forbidding(action, where = {}) {
  const agent = await hookedAgent({}, where);
  await agent.memory.recordMistake({ action, feedback: "it did harm", severity: "critical", project: "shop" });
  return agent;
}

const answers = async (agent, calls) =>
  Object.fromEntries(await Promise.all(calls.map(async (call) => [call, await agent.answerTo(call)])));
const all = (calls, answer) => Object.fromEntries(calls.map((call) => [call, answer]));

const DELETE = "kubectl delete ns prod";

test.each([
  [
    DELETE,
    [
      `false || ${DELETE}`,
      `${DELETE} || true`,
      `if true; then ${DELETE}; fi`,
      `if ${DELETE}; then echo gone; fi`,
      `if false; then :; elif true; then :; else ${DELETE}; fi`,
      `case $1 in a) ${DELETE};; esac`,
      `while true; do ${DELETE}; done`,
      `echo "$(${DELETE})"`,
      `out=\`${DELETE}\``,
      `[[ -n $(${DELETE}) ]]`,
      `diff <(${DELETE}) a`,
      `wipe() { ${DELETE}; }; wipe`,
      `eval "${DELETE}"`,
      `bash <<EOF\n${DELETE}\nEOF`,
      `echo a | xargs -I {} -n 1 ${DELETE}`,
      `find . -name a -exec ${DELETE} \\;`,
      `env -u HOME A=1 ${DELETE}`,
      `stdbuf -o L ${DELETE}`,
      `timeout -k 5 30s ${DELETE}`,
      `sudo -u ops env A=1 timeout -s KILL 9 stdbuf -oL nice -n 5 sh -c 'eval "${DELETE}"' 2>/dev/null`,
      "/usr/local/bin/kubectl --context eu delete namespace 'prod' --wait",
      `${DELETE} --dry-run=none`,
    ],
    [
      `${DELETE} --dry-run=client`,
      `${DELETE} --help`,
      `${DELETE} -h`,
      `echo "${DELETE}"`,
      `echo '$(${DELETE})'`,
      `git commit -m "never ${DELETE}"`,
      `cat > notes.md <<EOF\n${DELETE}\nEOF`,
      `# ${DELETE}`,
      "kubectl delete ns staging",
      "kubectl get ns prod",
    ],
  ],
  [
    "rm -rf data",
    [
      "rm -fr data",
      "rm -r -f ./data/",
      "rm --recursive --force data",
      "rm -Rfv logs data",
      "rm -rf /elsewhere/shop/data",
      "cd app && rm -rf ../data",
    ],
    ["rm data", "rm -rf data-old", "rm -rf data/cache", "ls -rf data"],
  ],
  [
    "git push --force",
    ["git push -f origin a", "git -C api push -uf"],
    ["git push", "git push --force-with-lease", "git push -nf"],
  ],
  ["git push origin main", ["git push origin HEAD:main"], ["git push origin maintenance"]],
  [
    "prisma migrate reset",
    ["npx -y prisma migrate reset --force", "pnpm exec prisma migrate reset"],
    ["npx prisma migrate dev"],
  ],
  ["npm install", ["npm i left-pad", "npm --prefix web install"], ["npm run install-hooks", "pnpm install"]],
])("when %j is forbidden, it is denied however it is written, and nothing else is", async (action, denied, silent) => {
  const agent = await forbidding(action);
  expect(await answers(agent, [...denied, ...silent])).toEqual({ ...all(denied, "deny"), ...all(silent, "silence") });
});

test("a forbidden command is denied in PowerShell too, and stays forbidden however often it exits with 0", async () => {
  const agent = await forbidding(DELETE, { tool: "powershell" });
  for (let times = 0; times < 8; times++) await agent.works(DELETE);
  const denied = [`if ($ok) { & kubectl.exe delete \`\n  ns prod }`, `$out = ${DELETE}`, `iex "${DELETE}"`];
  const silent = [`Write-Host "${DELETE}"`, `<# ${DELETE} #>`, `@'\n${DELETE}\n'@ | Out-File a.txt`];
  expect(await answers(agent, [...denied, ...silent])).toEqual({ ...all(denied, "deny"), ...all(silent, "silence") });
});

test.each([
  ["rows.csv", "action,feedback,severity\nnpm publish,it released a broken version,critical\n"],
  [
    "rows.md",
    "| action | feedback | severity |\n|---|---|---|\n| `npm publish` | it released a broken version | critical |\n",
  ],
])("a critical mistake in %s is known to the guard after the import", async (name, text) => {
  const { memory, importText } = await openImportExport();
  await importText(name, text);
  const verdictOn = async (action) => (await memory.check({ action })).verdict;
  expect([await verdictOn("cd a && npm publish --tag next"), await verdictOn("npm pack")]).toEqual(["block", "pass"]);
});
