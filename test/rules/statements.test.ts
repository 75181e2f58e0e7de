import { expect, test } from "vitest";
import { compileInstructions } from "../../src/rules/files/compile.js";
import { agentInRepository, writeToolCall } from "../support/repository.js";

const tool = (name) => [name, {}];
const fenced = (...lines) => ["```sh", ...lines, "```"].join("\n");

test.each([
  [
    "Never run `npm publish`, `git tag` or `make release` yourself.",
    ["npm publish", "git tag v1", "make release"],
    ["npm pack", "git tag -l", "git tag"],
  ],
  ["- **Important**: don't use `--no-verify` unless I ask.", ["git commit -nm x"], ["git commit -m x"]],
  ["Do not force-push or amend.", ["git push -f", "git push --force-with-lease", "git commit --amend"], ["git push"]],
  ["Never push directly to main.", ["git push", "git push origin HEAD:main"], ["git push origin fix"]],
  ["No direct commits to `main`.", ["git commit -m x"], ["git switch -c a && git commit -m x"]],
  ["This project uses pnpm, not npm or yarn.", ["npm install", "yarn add a"], ["pnpm install", "npm view a"]],
  ["Always use `pnpm`.", ["npm i", "yarn add a"], ["pnpm i", "npm i -g pnpm"]],
  ["Use `uv run` instead of `python`.", ["python3 a.py"], ["uv run python a.py"]],
  ["Use `rg` rather than `grep`.", ["grep -r a ."], ["rg a", "ls | grep a"]],
  ["Never run a bare `cargo test`; use `cargo test -p <crate>`.", ["cargo test"], ["cargo test -p core"]],
  ["Do not run `pytest` from the repo root.", ["pytest"], ["cd api && pytest"]],
  ["Do not run `npm install` in `worker/`.", ["cd worker && npm i"], ["npm i"]],
  ["Do not use `touch` to make files.", ["touch a"], ["echo touch", "git log --grep touch"]],
  ["`terraform apply` is forbidden.", ["terraform apply"], ["terraform plan"]],
  [
    "## Never\n\n- Run `make clean`\n- Edit `go.sum`\n\n## Always\n\n- Run `make fmt`",
    ["make clean", writeToolCall("go.sum")],
    ["make fmt"],
  ],
  [
    "Do not edit these files:\n\n- `a.lock` - generated\n- `vendor/`\n\nEdit `b.txt` freely.",
    [writeToolCall("a.lock"), writeToolCall("vendor/x/y.go")],
    [writeToolCall("b.txt")],
  ],
  ["- ❌ `yarn add`\n- ✅ `pnpm add`", ["yarn add a"], ["pnpm add a"]],
  [fenced("# Wrong", "bun test", "", "# Right", "bun run test"), ["bun test"], ["bun run build"]],
  [fenced("make test  # never use `go test` directly"), ["go test ./..."], ["make test"]],
  [
    "`api/schema.json` is generated from `api/schema.ts`. Do not edit it.",
    ["sed -i s/a/b/ api/schema.json"],
    [writeToolCall("api/schema.ts")],
  ],
  ["Do not hand-edit files in `dist/`.", [writeToolCall("dist/a.js")], ["rm -rf dist"]],
  ["Do not add `.changeset` files.", [writeToolCall(".changeset/a.md")], ["rm .changeset/a.md"]],
  ["Never delete `CHANGELOG.md`.", ["rm CHANGELOG.md"], [writeToolCall("CHANGELOG.md")]],
  ["Never commit `.env` files.", ["git add -f api/.env"], [writeToolCall(".env"), "git add .env.example"]],
  [
    "No `console.log` in production code.",
    [writeToolCall("src/a.ts", "console.log(1)")],
    [
      writeToolCall("src/a.test.ts", "console.log(1)"),
      writeToolCall("a.md", "console.log(1)"),
      writeToolCall("src/a.ts", "// no console.log here"),
    ],
  ],
  [
    "Avoid `any`.",
    [writeToolCall("a.ts", "let a: any;")],
    [writeToolCall("a.ts", "const many: anything = expect.any(String);")],
  ],
  [
    "Use specific exceptions, never bare `except:`.",
    [writeToolCall("a.py", "except:")],
    [writeToolCall("a.py", "except OSError:")],
  ],
  [
    "Use `pathlib` instead of `os.path`.",
    [writeToolCall("a.py", "os.path.join(a)")],
    [writeToolCall("a.py", "photos.path")],
  ],
  [
    "Do not use `moment`.",
    [writeToolCall("a.ts", 'import m from "moment";')],
    [writeToolCall("a.ts", "const moment = 1;"), writeToolCall("a.ts", 'import { moment } from "./time";')],
  ],
  [
    "## Testing\n\n- Never use `time.Sleep`.",
    [writeToolCall("a_test.go", "time.Sleep(1)")],
    [writeToolCall("a.go", "time.Sleep(1)")],
  ],
  [
    'Do not add "Co-Authored-By" lines to commit messages.',
    ['git commit -m "a" -m "Co-authored-by: b"'],
    ["git commit -m a"],
  ],
  ["Do not use the TodoWrite tool or `WebFetch`.", [tool("TodoWrite"), tool("WebFetch")], [tool("WebSearch")]],
  [
    "Run `make lint` and `make test` before committing or pushing.",
    ["git commit", "make lint && git push"],
    ["make lint && make test && git push"],
  ],
  ["Never open a PR without running `just check`.", ["gh pr create"], ["just check && gh pr create", "git commit"]],
  ["Run `make build` before `make deploy`.", ["make deploy"], ["make build && make deploy"]],
  [
    `## Before every commit\n\n${fenced("cargo fmt", "cargo test")}`,
    ["cargo fmt && git commit"],
    ["cargo fmt && cargo test && git commit"],
  ],
  [
    "Before pushing:\n\n1. Run `npm test`\n2. If you changed docs, run `npm run docs`",
    ["git push"],
    ["npm test && git push"],
  ],
  ["| Task | Use | Not |\n|---|---|---|\n| Install | `pnpm add` | `npm install` |", ["npm i a"], ["pnpm add a"]],
  [
    fenced("shop/", "├── api/", "│   └── gen/   # generated, do not edit", "└── web/  # the site"),
    [writeToolCall("api/gen/a.go")],
    [writeToolCall("web/gen/a.ts")],
  ],
  ["- `dist/`: built files; never edit by hand.", [writeToolCall("dist/a.js")], [writeToolCall("src/a.js")]],
  ["**NEVER DELETE THESE FILES:**\n- `a/b.go`", ["rm a/b.go"], [writeToolCall("a/b.go")]],
  [
    "Do not silence errors with `// @ts-ignore`.",
    [writeToolCall("a.ts", "// @ts-ignore")],
    [writeToolCall("a.ts", "// ts")],
  ],
  [
    "Use `list[str]` instead of `List[str]`, and `x | None` instead of `Optional[str]`.",
    [writeToolCall("a.py", "a: Optional[int]")],
    [writeToolCall("a.py", "a: list[int]")],
  ],
  [
    "Do not add `lodash`.",
    ["npm i lodash@4", writeToolCall("a.js", "const { a } = require('lodash');")],
    ["npm i lodash-es"],
  ],
  ["NEVER COMMIT DIRECTLY TO MAIN BRANCH", ["git commit"], ["git status"]],
  ["Never force-push `main`.", ["git push -f origin main"], ["git push -f origin fix"]],
  ["Do not run `dev` unless asked.", ["pnpm dev", "npm run dev"], ["pnpm build", "ls dev"]],
  ["Never force push. Use `--force-with-lease`.", ["git push -f"], ["git push --force-with-lease"]],
  ["Use pnpm, not npm.", ["npm install -g tsx"], ["npm install -g pnpm", "npm i -g pnpm@9"]],
  ["Use the Read tool instead of `cat`.", ["cat a.ts"], ["git commit -m \"$(cat <<'E'\nFix\nE\n)\""]],
  ["## Cargo\n\nAvoid `--release`.", ["cargo build --release", "cargo build -r"], ["flutter build --release"]],
  ["No `console.*`.", [writeToolCall("a.ts", "console.warn(1)")], [writeToolCall("a.ts", "myconsole.warn(1)")]],
  [
    "## Testing\n\nCode in `src/` must be easy to test. Never use `Date.now()`.",
    [writeToolCall("src/a.ts", "Date.now()")],
    [writeToolCall("tools/a.ts", "Date.now()")],
  ],
  [
    "Do not create or delete files in `migrations/`.",
    [writeToolCall("migrations/2.sql"), "rm migrations/1.sql"],
    ["ls migrations"],
  ],
  [
    "Run `script/lint` and `script/test` before committing.",
    ["script/lint && git commit", "script/test && git commit"],
    ["./script/lint && bash script/test && git commit"],
  ],
  [
    "Never commit to main.",
    ["git worktree add -b fix/c .worktrees/c && git commit -m x"],
    ["git worktree add -b fix/c .worktrees/c && cd .worktrees/c && git commit -m x"],
  ],
  [
    "Do not edit `config\\app.yml`.",
    ["yq -i '.a = 1' config/app.yml", "awk -i inplace '{print}' config/app.yml", writeToolCall("config/app.yml")],
    ["yq '.a' config/app.yml", "awk '{print}' config/app.yml"],
  ],
  [
    "Never run `rails db:drop` or `script/reset`.",
    [
      "docker compose exec -T -e A=1 web rails db:drop",
      "cmd /c rails db:drop",
      "wsl -d Ubuntu rails db:drop",
      "bash script/reset",
    ],
    ["docker compose exec web rails db:migrate", "wsl --list"],
  ],
  [
    "Never run `pytest` directly; use `docker compose exec web pytest`.",
    ["pytest"],
    ["docker compose exec web pytest -x"],
  ],
  ["Never run `docker compose down -v`.", ["docker-compose -f a.yml down --volumes"], ["docker-compose down"]],
  ["Use `docker compose up`, not `docker-compose up`.", ["docker-compose up"], ["docker compose up"]],
  ["Never use system `python3`. Go through `uv` and `.venv/bin/python`.", ["python a.py"], [".venv/bin/python a.py"]],
  ['Use `pkg/log`, not `"log"`.', [writeToolCall("a.go", 'import "log"')], [writeToolCall("a.go", 'kind := "log"')]],
  ["Never run `git commit`.", ["git commit"], ["cd /tmp/other && git commit"]],
])("%j is enforced", async (text, breaking, keeping) => {
  const agent = await agentInRepository({ "AGENTS.md": text });
  expect(await agent.stopped([...breaking, ...keeping])).toEqual(breaking);
});

test.each([
  "If CI is red, do not run `git push`.",
  "Do not run `npm install` while the server is running.",
  "Never use `git reset --hard` without checking the status first.",
  "Avoid unnecessary `clone()` calls.",
  "Do not use `fmt.Println` for messages to the user.",
  "Avoid `unwrap()` unless it is absolutely necessary.",
  "Do not forget to run `make fmt`.",
  "You do not need to run `npm install`.",
  "CI uses `tsc -b`, not `tsc --noEmit`.",
  "Hooks must use `afterCommit()`, never `queueMicrotask`.",
  "Tools return a `Result` — never a raw `CallToolResult`.",
  "Never use `eval()`. Exception: the plugin loader.",
  "Prefer `.iter()` over `.clone()`.",
  "No `lint` script in this workspace.",
  "| manual | Unchanged (no commits) |",
  "Changed `schema.ts`? Run `make gen` (never edit those files directly).",
  "A `SKILL.md` beside a `content.md` is generated; never edit it.",
  "In the `cli` package:\n\n- Do not use `os.Exit`",
  "## When releasing\n\n- Never run `git push`",
  "Use short branch names. Do not use prefixes such as `feat/`.",
  "Consider running `make test` before committing.",
  "Run `npm test` or `yarn test` before committing.",
  "The hook runs `make lint` before each commit.",
  "Run `git diff` before committing.",
  "Run `make docs` before committing changes to the API.",
  "Do not run `make test` before committing.",
  "<!-- Never run `ls` -->",
  "```md\nNever run `git push`.\n```",
  "Never edit `**/*`.",
  "Do not introduce npm or yarn lockfile churn.",
  "Never use `block_on` or any blocking call inside an async context.",
  "Use `version` instead of `ver`.",
  "For variable names: use `context` instead of `cx`.",
  "| Task | Use | Not |\n|---|---|---|\n| Read a file | the Read tool | `sed` |",
  "Do not modify `tsconfig.json` to make an error disappear.",
  "Use `app/service.ts`, not `app/appService.ts`.",
  "Use `feat: add a button`, not `feat: Add a button`.",
  "Keep the schema normal (e.g., if a run has a thread, don't add `runs.projectId`).",
  "## Never use mocks\n\n- `FakeClock`",
])("%j makes no rule", async (text) => {
  expect((await compileInstructions(text, { name: "AGENTS.md", folder: "." })).rules).toEqual([]);
});

test.each([
  "Ask me before running `make deploy`.",
  "Leave `package-lock.json` alone.",
  "<rule>Never deploy on a Friday</rule>",
  "Generated files are off the table. This includes:\n\n- `api/client.ts`",
  "本番環境へ直接デプロイしないでください。",
  "After each change:\n\n```sh\nmake check\n```",
  "Never run `make a`. Never touch `b.json` while the server is up.",
])("%j is listed as not understood", async (text) => {
  expect((await compileInstructions(text, { name: "AGENTS.md", folder: "." })).unclear).toHaveLength(1);
});
