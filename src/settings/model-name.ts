/** Whether the setting `model` is a path. Anything else is a preset or a hub id, whatever folders happen to exist. */
export const isModelFolder = (model: string): boolean => /^(?:(?:\.{1,2}|~)(?:$|[/\\])|[/\\]|[a-z]:[/\\])/i.test(model);

/** `owner/name`, or `owner/name@revision`. No part can be `..`, since they also name a folder. */
export const HUB_ID = /^(\w[\w.-]{0,95}\/\w[\w.-]{0,95})(?:@(\w[\w.-]{0,95}))?$/;

/** The last part of a hub id or a path, without a revision. */
export const shortModelName = (model: string): string =>
  model.split(/[/\\]/).findLast(Boolean)?.split("@")[0] || "model";
