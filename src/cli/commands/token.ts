import { Command } from "commander";
import type { Context } from "../../lessons/context.js";
import { MemoryError } from "../../runtime/errors.js";
import { parse } from "../../schemas/parse.js";
import { TokenRequest } from "../../schemas/token.js";
import { flagOf } from "../../settings/gather.js";
import { loadSettings } from "../../settings/load.js";
import { isJsonStore } from "../../store/location.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { createToken, listTokens, revokeToken, type ShownToken } from "../../tokens/tokens.js";
import { print, settingsOf, withStore } from "../command.js";
import { optionsFor, valuesFor } from "../options.js";

const create = new Command("create")
  .description("Make a token for a --tenant, and print it once")
  .action(async (): Promise<void> => {
    const request = parse(TokenRequest, valuesFor(TokenRequest, create), { label: flagOf });
    const made = await withTokens(create, (context) => createToken(context, request));
    print(create, made, ({ token }) => token);
    if (!create.optsWithGlobals().json)
      process.stderr.write(`Made ${made.id}: ${made.role}, tenant ${made.tenant}. The token is not shown again.\n`);
  });
for (const option of optionsFor(TokenRequest)) create.addOption(option);

const list = new Command("list")
  .description("List the tokens of every tenant, or of one --tenant")
  .action(async (): Promise<void> => {
    const only = settingsOf(list).tenant !== undefined;
    const tokens = await withTokens(list, (context) => listTokens(context, only ? context.settings.tenant : undefined));
    print(list, { tokens }, () => tokens.map(line).join("\n") || "There are no tokens.");
  });

const revoke = new Command("revoke")
  .description("Revoke a token, at once and on every replica")
  .argument("<id>", "Its id, or the token itself")
  .action(async (id: string): Promise<void> => {
    const revoked = await withTokens(revoke, (context) => revokeToken(context, id.trim()));
    print(revoke, revoked, () => `${line(revoked)}\nWhat it wrote stays. To see that: list --token-id ${revoked.id}`);
  });

export const token = new Command("token")
  .enablePositionalOptions()
  .description("Create, list and revoke the tokens of a team's server");
for (const command of [create, list, revoke]) token.addCommand(command);

function withTokens<Result>(command: Command, work: (context: Context) => Promise<Result>): Promise<Result> {
  const { store } = loadSettings({ ...settingsOf(command) });
  if (store === IN_MEMORY || isJsonStore(store))
    throw new MemoryError(
      "invalid_setting",
      "Tokens are kept in SQLite or PostgreSQL. Pass --store with the server's.",
    );
  return withStore(command, ({ context }) => work(context));
}

function line({ id, tenant, role, name, all_metrics, created_at, revoked_at }: ShownToken): string {
  const state = revoked_at ? `revoked ${revoked_at.slice(0, 10)}` : `since ${created_at.slice(0, 10)}`;
  return [id, role.padEnd(5), tenant, state, all_metrics && "all metrics", name].filter(Boolean).join("  ");
}
