import type { Client } from "../client.js";
import { appDataFolder, resolvePath } from "../machine.js";

export const claudeDesktop: Client = {
  title: "Claude Desktop",
  aliases: ["desktop"],
  configFolder(machine) {
    // Windows gives a packaged (MSIX) application a private copy of AppData, which hides the shared one.
    const local = machine.env.LOCALAPPDATA || resolvePath(machine, machine.home, "AppData/Local");
    const packaged = resolvePath(machine, local, "Packages/Claude_pzs8sxrjxfjjc/LocalCache/Roaming/Claude");
    if (machine.platform === "win32" && machine.exists(packaged)) return packaged;
    return resolvePath(machine, appDataFolder(machine), "Claude");
  },
  userFiles: () => ({ server: "claude_desktop_config.json" }),
  server: { key: "mcpServers", isWrappable: true },
  nextStep: "Quit it and open it again.",
};
