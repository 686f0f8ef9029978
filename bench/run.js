// Runs every case, or those named as arguments, each in its own process, and prints one table.
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { figure, unmeasured } from "./harness.js";

function cells({ work, value, unit, atLeast, atMost, detail = "" }) {
  if (value === undefined) return [work, "not measured", "", detail];
  const missed = value < atLeast || value > atMost || Number.isNaN(value);
  const target = atLeast !== undefined ? `≥ ${atLeast}` : atMost !== undefined ? `≤ ${atMost}` : "";
  return [work, `${figure(value)} ${unit}`.trim(), missed ? `${target}, **missed**` : target, detail];
}

async function runAll(names) {
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
  console.log("| Work | Measured | Target | Detail |\n| --- | --- | --- | --- |");
  const print = (row) => console.log(`| ${cells(row).join(" | ")} |`);
  for (const name of names) {
    const child = fork(fileURLToPath(import.meta.url), [name]).on("message", print);
    const [code] = await once(child, "close");
    if (code !== 0) {
      print(unmeasured(name, "the case failed"));
      process.exitCode = 1;
    }
  }
}

const known = readdirSync(new URL("cases", import.meta.url)).map((file) => file.replace(/\.js$/, ""));
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no case "${unknown}". The cases are: ${known.join(", ")}.`);
  process.exitCode = 1;
} else if (process.send) {
  const { default: measure } = await import(`./cases/${asked[0]}.js`);
  for await (const row of measure()) await new Promise((sent) => process.send(row, sent));
} else {
  await runAll(asked.length > 0 ? asked : known);
}
