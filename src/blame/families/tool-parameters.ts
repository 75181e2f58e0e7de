import type { Family } from "./family.js";

const lastPart = (name: string): string => name.replace(/^.*\./, "");

/** An argument that a tool does not take. */
export const unknownParameter: Family = {
  name: "parameter",
  summary: "the tool has no such parameter",
  scope: "project",
  recurrence: 0.97,
  errors: [
    "(?:unexpected|unknown|unrecognized|unsupported|no such) (?:keyword )?(?:parameter|argument|field|property|key|option)s?(?:\\(s\\))?(?: in object)?:? NAME",
    "additional propert(?:y|ies)(?: are not allowed \\(| )NAME",
  ],
  suspects: ({ toolHead, arguments: given }) =>
    given.map(({ name }) => ({
      key: `flag ${toolHead} ${name}`,
      label: `${toolHead}(${name})`,
      names: [lastPart(name), name],
      argument: name,
    })),
};

/** A number, a list or a boolean that was sent as text. */
export const parameterAsText: Family = {
  name: "parameter-type",
  summary: "the value was sent as text",
  advice: "send the type that the tool asks for, such as one bare number",
  scope: "project",
  recurrence: 0.8,
  errors: ["parameter NAME type is expected as .* provided as `string`"],
  suspects: ({ toolHead, arguments: given }) =>
    given
      .filter(({ value }) => typeof value === "string" && /^(?:[\d[{]|true$|false$)/.test(value))
      .map(({ name }) => ({ key: `type ${toolHead} ${name}`, label: `${toolHead}(${name}: "…")`, names: [name] })),
};
