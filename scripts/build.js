// Compiles the source into dist/, unless dist/ is already newer than all of it.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { copyAssets } from "./assets.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const stamp = join(dist, ".built");

function lastChange(path) {
  const stat = statSync(path);
  const children = stat.isDirectory() ? readdirSync(path).map((name) => lastChange(join(path, name))) : [];
  return Math.max(stat.mtimeMs, ...children);
}

const inputs = ["src", "backends", "scripts", "tsconfig.json", "package.json"];
const changed = Math.max(...inputs.map((name) => lastChange(join(root, name))));
if (!existsSync(stamp) || statSync(stamp).mtimeMs <= changed) {
  rmSync(dist, { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--project", root], { stdio: "inherit" });
  copyAssets(root, dist);
  chmodSync(join(dist, "src/cli/main.js"), 0o755);
  writeFileSync(stamp, "");
}
