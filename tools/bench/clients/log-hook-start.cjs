// Preloaded into every Node process of a session. Each start of our hook adds one byte to a file in the scratch home.
if (process.argv.includes("hook")) require("node:fs").appendFileSync(`${process.env.HOME}/hook-starts`, ".");
