export const isJsonStore = (path: string): boolean => /\.json$/i.test(path) && !path.includes("://");
