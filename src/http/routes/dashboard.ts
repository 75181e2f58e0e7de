import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { MemoryError } from "../../runtime/errors.js";
import { firstSteps } from "../../setup/first-steps.js";
import type { PublicRoutes, Routes } from "../caller.js";
import { sendJson } from "../io.js";

/** Every file that is served. No part of an address ever becomes a path. */
const CONTENT_TYPES = {
  "index.html": "text/html",
  "main.js": "text/javascript",
  "chunk.js": "text/javascript",
  "drawing.js": "text/javascript",
  "style.css": "text/css",
  "icon.svg": "image/svg+xml",
};

/** Stored text is untrusted. Should any ever be taken for HTML, it could run nothing, load nothing and send nothing. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const HEADERS = {
  "content-security-policy": CONTENT_SECURITY_POLICY,
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  // With no-referrer, a browser may send "Origin: null" on the page's own requests.
  "referrer-policy": "same-origin",
  "cache-control": "no-cache",
  vary: "accept-encoding",
};

interface Asset {
  plain: Buffer;
  gzipped: Buffer;
  etag: string;
}

async function loadAsset(name: string): Promise<Asset> {
  // This code runs from dist/program.cjs.
  const plain = await readFile(new URL(`dashboard/${name}`, import.meta.url));
  const etag = `W/"${createHash("sha256").update(plain).digest("base64url").slice(0, 16)}"`;
  return { plain, gzipped: await promisify(gzip)(plain), etag };
}

/** The page holds no data, so it needs no token. It asks for one itself. */
export function dashboardRoutes(): PublicRoutes {
  const routes: PublicRoutes = {};
  for (const [name, type] of Object.entries(CONTENT_TYPES)) {
    let file: Asset | undefined;
    routes[name === "index.html" ? "GET /" : `GET /assets/${name}`] = async ({ request: { headers }, response }) => {
      file ??= await loadAsset(name);
      const head = { ...HEADERS, etag: file.etag, "content-type": `${type}; charset=utf-8` };
      if (headers["if-none-match"] === file.etag) response.writeHead(304, head).end();
      else if (/\bgzip\b(?!;\s*q=0(?![.\d]))/.test(String(headers["accept-encoding"])))
        response.writeHead(200, { ...head, "content-encoding": "gzip" }).end(file.gzipped);
      else response.writeHead(200, head).end(file.plain);
    };
  }
  return routes;
}

/** For the page's welcome. `flags` are the settings that the server was started with. */
export const welcomeRoutes = (flags: Record<string, unknown>): Routes => ({
  "GET /api/welcome": async ({ response, url }, { context }) => {
    // The answer names the store and folders of this machine, which are no business of a team's members.
    if (context.token)
      throw new MemoryError("forbidden", "Only a server without tokens has this. Ask whoever runs it.");
    sendJson(response, 200, firstSteps(flags, url.searchParams.get("project") ?? undefined));
  },
});
