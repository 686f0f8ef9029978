// Makes a fresh clone ready to run: installs the dependencies if they are missing, then builds.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
if (!existsSync(new URL("node_modules/typescript", root))) {
  execSync("npm ci --include=dev --no-audit --no-fund", { cwd: fileURLToPath(root), stdio: "inherit" });
}
await import("./build.js");
