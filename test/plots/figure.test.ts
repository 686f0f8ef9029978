import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { plotChain2d } from "ergodic/plots";
import { expect, it } from "vitest";
import { temporaryFolder } from "../support/environment.js";

const titled = (title) =>
  plotChain2d(
    [
      [0, 0],
      [1, 1],
    ],
    { title },
  );

async function saved(figure, name, options?) {
  const path = join(temporaryFolder(), name);
  await figure.save(path, options);
  return readFileSync(path);
}

it("saves its SVG", async () => {
  expect(String(await saved(titled("θ"), "a.svg"))).toBe(`${titled("θ").svg}\n`);
});

it("saves a PNG of twice its size, or of the scale given", async () => {
  const figure = titled("θ");
  const width = Number(/width="(\d+)"/.exec(figure.svg)[1]);
  expect((await saved(figure, "a.PNG")).readUInt32BE(16)).toBe(2 * width);
  expect((await saved(figure, "a.png", { scale: 1 })).readUInt32BE(16)).toBe(width);
});

it("draws Greek in a PNG with its own font", async () => {
  // Without a glyph, every letter would be the same box, or nothing.
  const images = await Promise.all(
    ["θ", "σ", "Ω", "10⁻⁶"].map((title) => saved(titled(title), "a.png", { scale: 1 })),
  );
  expect(new Set(images.map((image) => image.toString("base64"))).size).toBe(4);
});

it("refuses other formats and impossible sizes, and leaves nothing behind", async () => {
  const folder = temporaryFolder();
  await expect(titled("").save(join(folder, "a.pdf"))).rejects.toThrow(/ends in \.svg or \.png/);
  await expect(titled("").save(join(folder, "a.png"), { scale: 1000 })).rejects.toThrow(/cannot be drawn/);
  expect(readdirSync(folder)).toEqual([]);
});
