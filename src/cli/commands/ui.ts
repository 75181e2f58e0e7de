import { Command } from "commander";
import * as z from "zod";
import { errorCode, MemoryError } from "../../runtime/errors.js";
import { isServerUrl } from "../../store/location.js";
import { loadCommandSettings, print, settingsFromFlags } from "../command.js";
import { addOptions, parseOptions } from "../options.js";
import { type RunningServer, serveUntilStopped, startHttpServer } from "./serve.js";

/** One above that of `serve`, so that the two can run at once. */
const DEFAULT_PORT = 7392;
const HOST = "127.0.0.1";

const ListenOptions = z.object({
  port: z.int().min(0).max(65_535).optional().describe(`Default: ${DEFAULT_PORT} or, if that is taken, a free one`),
});

export const ui = new Command("ui")
  .description("Open the dashboard in a browser")
  .option("--no-open", "Only print the address")
  .action(async () => {
    const { port } = parseOptions(ListenOptions, ui);
    const { store, project } = loadCommandSettings(ui);
    if (!isServerUrl(store)) return serveUntilStopped(() => listen(port));
    if (port !== undefined)
      throw new MemoryError(
        "invalid_argument",
        "--port is for a store of your own. This one is a server, which has the page. Leave it out.",
      );
    await openInBrowser(dashboardUrl(store, project));
  });

addOptions(ui, ListenOptions);

async function listen(port: number | undefined): Promise<RunningServer> {
  const listenOn = (chosen: number): ReturnType<typeof startHttpServer> =>
    startHttpServer(settingsFromFlags(ui), HOST, chosen);
  const serving = await listenOn(port ?? DEFAULT_PORT).catch((error: unknown) =>
    port === undefined && errorCode(error) === "cannot_listen" ? listenOn(0) : Promise.reject(error),
  );
  void openInBrowser(`${serving.url}/`);
  serving.handle.log("info", "serving the dashboard; Ctrl-C stops it");
  return serving;
}

/** With a slash at its end, which the page's relative addresses need, and with no credentials. */
function dashboardUrl(server: string, project: string | undefined): string {
  if (!URL.canParse(server))
    throw new MemoryError("invalid_setting", 'The setting "store" is not a valid address. Write it as https://host/.');
  const { origin, pathname } = new URL(server);
  return `${origin}${pathname.replace(/\/*$/, "/")}${project ? `#/?${new URLSearchParams({ project })}` : ""}`;
}

/** On Linux with no display, the opener would start a text browser that nobody sees. WSL uses Windows's browser. */
function hasDisplay(): boolean {
  const { DISPLAY, WAYLAND_DISPLAY, WSL_DISTRO_NAME, BROWSER } = process.env;
  return process.platform !== "linux" || Boolean(DISPLAY || WAYLAND_DISPLAY || WSL_DISTRO_NAME || BROWSER);
}

async function openInBrowser(url: string): Promise<void> {
  print(ui, { url }, () => url);
  if (!ui.opts().open) return;
  const start = async (): Promise<unknown> => (await import("open")).default(url);
  const opened = hasDisplay() && (await start().catch(() => false));
  if (!opened) process.stderr.write("mistake-memory: no browser could be opened here; open that address in one\n");
}
