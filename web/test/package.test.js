// The packed tarball in a fresh project.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import { build, createServer } from "vite";
import { idle, launch, pageAt } from "./support/browser.js";
import { pathOf, ROOT } from "./support/files.js";
import { serve } from "./support/server.js";

const project = mkdtempSync(join(tmpdir(), "vorolod-"));
const inProject = (...parts) => join(project, ...parts);
const run = (program, ...words) => execFileSync(program, words, { cwd: project, encoding: "utf8" });

writeFileSync(inProject("package.json"), '{ "private": true, "type": "module" }');
const tarball = run("npm", "pack", "--silent", join(ROOT, "web")).trim();
run("npm", "install", "--offline", "--silent", `./${tarball}`);
mkdirSync(inProject("public"));
copyFileSync(pathOf("table.vlod"), inProject("public/table.vlod"));

// The table needs the second part of the module.
const ELEMENT = '<vorolod-view id="view" src="table.vlod" controls></vorolod-view>';
writeFileSync(inProject("index.html"), `<!doctype html><script type="module" src="main.js"></script>${ELEMENT}`);
writeFileSync(inProject("main.js"), 'import "vorolod";');

const [browser, host, cdn] = await Promise.all([
  launch(),
  serve({ project }),
  serve({ npm: inProject("node_modules") }),
]);
after(async () => {
  await browser.close().then(host.close).then(cdn.close);
  rmSync(project, { recursive: true });
});

async function assertShown(t, url) {
  const page = await pageAt(t, browser, url);
  await idle(page);
  const [events, colours] = await page.evaluate(() => [events, new Set(new Uint32Array(pixelsOf(view).buffer)).size]);
  assert.deepEqual([events, colours > 100, page.workers().length], [["load"], true, 1]);
}

test("it has no dependencies, and an ordinary page loads at most 300 kB gzipped", () => {
  const read = (name) => readFileSync(inProject("node_modules/vorolod", name));
  assert.equal(JSON.parse(read("package.json")).dependencies, undefined);
  const size = gzipSync(read("dist/vorolod.js")).length + gzipSync(read("dist/vorolod.wasm")).length;
  assert(size <= 300_000, `${size} bytes`);
});

for (const [where, folder] of [
  ["the page's origin", "/project/node_modules"],
  ["another origin", `${cdn.url}/npm`],
]) {
  test(`a script tag loads it from ${where}`, async (t) => {
    const script = `<script type="module" src="${folder}/vorolod/dist/vorolod.js"></script>`;
    writeFileSync(inProject("public/plain.html"), `<!doctype html>${script}${ELEMENT}`);
    await assertShown(t, `${host.url}/project/public/plain.html`);
  });
}

test("vite builds it into a site", async (t) => {
  await build({ root: project, base: "./", logLevel: "warn" });
  await assertShown(t, `${host.url}/project/dist/`);
});

test("vite's development server runs it", async (t) => {
  const server = await createServer({ root: project, logLevel: "warn", server: { host: "127.0.0.1", port: 0 } });
  t.after(() => server.close());
  await assertShown(t, (await server.listen()).resolvedUrls.local[0]);
});

test("Node imports it, and ends by itself", () => {
  const script = `import { open } from "vorolod";
    console.log((await (await open("public/table.vlod")).render({ size: [3, 2] })).values.length);`;
  assert.equal(run(process.execPath, "--input-type=module", "--eval", script), "6\n");
});

test("its types take the released program, and refuse what is wrong", () => {
  const wrong = '// @ts-expect-error\nhierarchy.paint({ palette: "jet" });';
  writeFileSync(inProject("use.ts"), readFileSync(join(ROOT, "tests/released/2/web.ts"), "utf8") + wrong);
  const tsc = join(ROOT, "web/node_modules/.bin/tsc");
  assert.equal(run(tsc, "--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "use.ts"), "");
});
