// What the guarded examples share. These functions stand in for your own tools.
import { z } from "zod";

export const INSTRUCTIONS = "You help the customers of a shop.";

/** Record this once, with `memory.recordMistake`. It then holds for every guarded tool named `refund`. */
export const REFUND_RULE = {
  action: "refund over 100",
  feedback: "A refund over 100 needs a person.",
  fix: "Hand the customer over to a person.",
  when: { tool: "refund", argument: "amount > 100" },
};

export const GET_ORDER = {
  name: "get_order",
  description: "Gives an order's state.",
  schema: z.object({ order_id: z.string() }),
  run({ order_id }) {
    if (!order_id.startsWith("#")) throw new Error(`Invalid order_id "${order_id}": it must start with #`);
    return `Order ${order_id} has shipped.`;
  },
};

export const REFUND = {
  name: "refund",
  description: "Pays money back.",
  schema: z.object({ order_id: z.string(), amount: z.number() }),
  run: ({ amount }) => `Refunded ${amount}.`,
};
