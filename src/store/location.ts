export const isJsonStore = (path: string): boolean => /\.json$/i.test(path) && !path.includes("://");

/** Whether the setting "store" is the URL of a mistake-memory server. */
export const isServerUrl = (store: string): boolean => /^https?:\/\//i.test(store);

export const isLoopback = (host: string): boolean => /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
