// Headless Chromium on pages of a local server.

import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { FOLDER, pathOf, ROOT } from "./files.js";
import { serve } from "./server.js";

/** In milliseconds. Only a failure waits so long. */
const PATIENCE = 45_000;

export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? found.find(existsSync);
  assert(executablePath, "install Chromium, or name a browser in the variable CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export function serveProject(others = {}) {
  return serve({ files: FOLDER, frozen: join(ROOT, "tests/frozen"), web: join(ROOT, "web"), ...others });
}

/** Runs before a page's own scripts. It notes the events of all elements, and reads their pixels. */
function watch() {
  window.events = [];
  for (const type of ["load", "error"]) {
    const note = ({ target, error }) =>
      target.localName === "vorolod-view" && events.push(error ? `${error.kind}: ${error.message}` : type);
    document.addEventListener(type, note, true);
  }
  window.canvasOf = (view) => view.shadowRoot.querySelector("canvas");
  window.pixelsOf = (view) => {
    const { width, height } = canvasOf(view);
    const context = new OffscreenCanvas(width, height).getContext("2d");
    context.drawImage(canvasOf(view), 0, 0);
    return context.getImageData(0, 0, width, height).data;
  };
}

let pages = 0;

/** A page with the package and some markup, which closes with the test. An uncaught error in it fails the test. */
export async function pageWith(test, browser, host, markup, { query = "", waits = true, ...options } = {}) {
  const name = `page-${process.pid}-${pages++}.html`;
  const head = `<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
    <link rel="icon" href="data:,"><script type="module" src="/web/dist/vorolod.js"></script>`;
  writeFileSync(pathOf(name), head + markup);
  const page = await pageAt(test, browser, `${host.url}/files/${name}${query}`, options);
  if (waits) await idle(page);
  return page;
}

export async function pageAt(test, browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 900, height: 700 }, ...options });
  const uncaught = [];
  page.setDefaultTimeout(PATIENCE);
  page.on("pageerror", (error) => uncaught.push(error.message));
  page.on("dialog", (dialog) => uncaught.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
  test.after(async () => {
    await page.close();
    assert.deepEqual(uncaught, []);
  });
  await page.addInitScript(watch);
  await page.goto(url);
  return page;
}

/** Waits for the layout, and then until no element has work left. */
export function idle(page) {
  return page.evaluate(async () => {
    await customElements.whenDefined("vorolod-view");
    await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    await Promise.all([...document.querySelectorAll("vorolod-view")].map((view) => view.whenIdle()));
  });
}

/** Polls what the test's own process can see, such as the server's log. */
export async function until(condition) {
  for (const start = Date.now(); !(await condition()); await new Promise((resolve) => setTimeout(resolve, 20))) {
    assert(Date.now() - start < PATIENCE, `it never held that ${condition}`);
  }
}
