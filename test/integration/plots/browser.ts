// Opens local files in Chromium, and finds text that is clipped or overlaps.
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const launch = () =>
  chromium.launch({
    executablePath: process.env.ERGODIC_CHROMIUM ?? "/usr/bin/chromium",
    chromiumSandbox: process.getuid?.() !== 0,
  });

/** `complaints` collects errors, dialogs, and every request but the one for the file itself. */
export async function visit(browser, path) {
  const page = await browser.newPage({ offline: true });
  const url = pathToFileURL(path).href;
  const complaints = [];
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("dialog", (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url() === url || complaints.push(request.url()));
  await page.goto(url);
  return { page, complaints };
}

/** Runs in the page. Boxes are compared as they are turned, since slanted labels stand close. */
export function textFaults() {
  const cornersOf = (text) => {
    const { x, y, width, height } = text.getBBox();
    // The box includes the room above and below a line, which letters hardly use.
    const [top, bottom] = [y + 0.2 * height, y + 0.85 * height];
    return [
      [x, top],
      [x + width, top],
      [x + width, bottom],
      [x, bottom],
    ].map((corner) => new globalThis.DOMPoint(...corner).matrixTransform(text.getScreenCTM()));
  };
  const apart = (a, b) =>
    a.some((from, i) => {
      const to = a[(i + 1) % 4];
      return b.every(({ x, y }) => (to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x) <= 0);
    });
  const faults = [];
  for (const svg of globalThis.document.querySelectorAll("svg[role=img]")) {
    const texts = [...svg.querySelectorAll("text")].map((text) => ({
      words: text.textContent,
      box: cornersOf(text),
    }));
    const { left, right, top, bottom } = svg.getBoundingClientRect();
    texts.forEach(({ words, box }, i) => {
      if (box.some(({ x, y }) => x < left || x > right || y < top || y > bottom))
        faults.push(`${words} is clipped`);
      for (const other of texts.slice(0, i))
        if (!apart(box, other.box) && !apart(other.box, box)) faults.push(`${words} overlaps ${other.words}`);
    });
  }
  return faults;
}
