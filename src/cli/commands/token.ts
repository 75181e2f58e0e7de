import { Command } from "commander";
import type { Context } from "../../lessons/context.js";
import { openLocal } from "../../memory/open.js";
import { MemoryError } from "../../runtime/errors.js";
import { TokenRequest } from "../../schemas/access-token.js";
import { isJsonStore } from "../../store/location.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { createToken, listTokens, revokeToken, type TokenInfo } from "../../tokens/tokens.js";
import { loadCommandSettings, print, settingsFromFlags } from "../command.js";
import { addOptions, parseOptions } from "../options.js";

const create = new Command("create")
  .description("Make a token for a --tenant, and print it once")
  .action(async (): Promise<void> => {
    const request = parseOptions(TokenRequest, create);
    const made = await withTokens(create, (context) => createToken(context, request));
    print(create, made, ({ token }) => token);
    if (!create.optsWithGlobals().json)
      process.stderr.write(`Made ${made.id}: ${made.role}, tenant ${made.tenant}. The token is not shown again.\n`);
  });
addOptions(create, TokenRequest);

const list = new Command("list")
  .description("List the tokens of every tenant, or of one --tenant")
  .action(async (): Promise<void> => {
    const forOneTenant = settingsFromFlags(list).tenant !== undefined;
    const tokens = await withTokens(list, (context) =>
      listTokens(context, forOneTenant ? context.settings.tenant : undefined),
    );
    print(list, { tokens }, () => tokens.map(renderToken).join("\n") || "There are no tokens.");
  });

const revoke = new Command("revoke")
  .description("Revoke a token, at once and on every replica")
  .argument("<id>", "Its id, or the token itself")
  .action(async (id: string): Promise<void> => {
    const revoked = await withTokens(revoke, (context) => revokeToken(context, id.trim()));
    print(
      revoke,
      revoked,
      () => `${renderToken(revoked)}\nWhat it wrote stays. To see that: list --token-id ${revoked.id}`,
    );
  });

export const token = new Command("token")
  .enablePositionalOptions()
  .description("Create, list and revoke the tokens of a team's server");
for (const command of [create, list, revoke]) token.addCommand(command);

/** Opens the store itself, since a server has no routes for tokens. */
async function withTokens<Result>(command: Command, work: (context: Context) => Promise<Result>): Promise<Result> {
  const { store } = loadCommandSettings(command);
  if (store === IN_MEMORY || isJsonStore(store))
    throw new MemoryError(
      "invalid_setting",
      "Tokens are kept in SQLite or PostgreSQL. Pass --store with the server's.",
    );
  const { context, memory } = await openLocal(settingsFromFlags(command));
  return work(context).finally(memory.close);
}

function renderToken({ id, tenant, role, name, all_metrics, created_at, revoked_at }: TokenInfo): string {
  const state = revoked_at ? `revoked ${revoked_at.slice(0, 10)}` : `since ${created_at.slice(0, 10)}`;
  return [id, role.padEnd(5), tenant, state, all_metrics && "all metrics", name].filter(Boolean).join("  ");
}
