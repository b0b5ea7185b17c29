// The figures of docs/web.md, as Markdown. Run scripts/build-web and `cargo build --release` first.
//
//     node web/bench/figures.js [size] [speed] [first] [zoom] [--large FILE.vlod] [--source RASTER]
//
// Without names it gives all four. VOROLOD names the native program. `--source` is a raster for the table of speed, beside
// the project's photo. `--large` is a compressed raster of about a gigasample. Without it one is made from synthetic
// terrain, which takes 2 GB of disk and some minutes.

import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { open } from "../dist/vorolod.js";
import { idle, launch, pageAt } from "../test/support/browser.js";
import { npyHeader, ROOT, terrainAt } from "../test/support/files.js";
import { serve } from "../test/support/server.js";

const { values: flags, positionals } = parseArgs({
  options: { large: { type: "string" }, source: { type: "string" } },
  allowPositionals: true,
});
const program = resolve(process.env.VOROLOD ?? join(ROOT, "target/release/vorolod"));
const scratch = mkdtempSync(join(tmpdir(), "vorolod-"));
const photo = join(ROOT, "data/astronaut.png");
const RUNS = 5;

const count = (number) => Math.round(number).toLocaleString("en");

function table(head, rows) {
  const lines = [head, head.map((_, column) => (column ? "--:" : "---")), ...rows];
  console.log(`${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`);
}

function make(command, input, name, ...options) {
  const path = join(scratch, name);
  if (!statSync(path, { throwIfNoEntry: false }))
    execFileSync(program, [command, input, "-o", path, "--quiet", ...options]);
  return path;
}

/** A .npy file of 16-bit integers. `shape` has x first. */
function raster(name, shape, at) {
  const [path, [width, height, depth = 1]] = [join(scratch, name), shape];
  const file = openSync(path, "w");
  writeSync(file, npyHeader("<i2", shape));
  for (let row = 0; row < height * depth; row++) {
    writeSync(
      file,
      new Int16Array(width).map((_, x) => at(x, row % height, Math.floor(row / height))),
    );
  }
  closeSync(file);
  return path;
}

let terrainPath;
const terrain = () =>
  (terrainPath ??= flags.source ? resolve(flags.source) : raster("terrain.npy", [2200, 1700], terrainAt));
let largePath;
const large = () =>
  (largePath ??= flags.large
    ? resolve(flags.large)
    : make("compress", raster("large.npy", [32_000, 32_000], terrainAt), "large.vlod", "--error", "20"));
const photoSites = () => make("build", photo, "sites.vlod", "--points", "100,500,2000,5000,5%");

function size() {
  const files = ["vorolod.js", "vorolod.wasm", "vorolod-rest.wasm"].map((name) => [
    name,
    readFileSync(join(ROOT, "web/dist", name)),
  ]);
  const rows = files.map(([name, bytes]) => [
    `\`${name}\``,
    bytes.length,
    gzipSync(bytes).length,
    brotliCompressSync(bytes).length,
  ]);
  rows.splice(2, 0, [
    "these two, for a picture or a raster",
    ...[1, 2, 3].map((column) => rows[0][column] + rows[1][column]),
  ]);
  table(
    ["file", "bytes", "gzip", "brotli"],
    rows.map(([name, ...sizes]) => [name, ...sizes.map(count)]),
  );
}

/** The milliseconds of processor time in user mode. The shell's own clock counts finer than that of `time`. */
function nativeTime(path, options) {
  const line = [
    program,
    "render",
    path,
    "-o",
    join(scratch, "out.npy"),
    "--threads",
    "1",
    "--device",
    "cpu",
    "--quiet",
  ];
  const { stderr, status } = spawnSync("bash", ["-c", 'TIMEFORMAT=%3U; time "$@"', "bash", ...line, ...options]);
  if (status !== 0) throw new Error(String(stderr));
  return 1000 * Number(String(stderr).trim().split("\n").at(-1));
}

async function wasmTime(path, options) {
  const before = process.cpuUsage();
  const hierarchy = await open(path);
  await hierarchy.render({ ...options, level: hierarchy.levels.length - 1 });
  hierarchy.close();
  return process.cpuUsage(before).user / 1000;
}

async function speed() {
  const blob = (x, y, z) => 900 * Math.sin(x / 9) * Math.cos(y / 12) * Math.cos(z / 15) + terrainAt(x + 131 * z, y) / 8;
  const volume = raster("volume.npy", [128, 128, 128], blob);
  const rows = [];
  for (const [name, path, size] of [
    ["photo, 13,107 sites, at 2048²", photoSites(), [2048, 2048]],
    ["photo, 100,000 sites, at 512²", make("build", photo, "many.vlod", "--points", "100000")],
    ["photo without loss", make("compress", photo, "lossless.vlod")],
    ["photo without loss, at 1500²", make("compress", photo, "lossless.vlod"), [1500, 1500]],
    ["terrain without loss", make("compress", terrain(), "terrain.vlod")],
    ["terrain within 1%", make("compress", terrain(), "terrain-1.vlod", "--error", "1%")],
    ["128³ volume without loss", make("compress", volume, "volume.vlod")],
    ["volume, 5,000 sites, at 96³", make("build", volume, "volume-sites.vlod", "--points", "5000"), [96, 96, 96]],
  ]) {
    const [native, wasm] = [[], []];
    for (let run = 0; run < RUNS; run++) {
      native.push(nativeTime(path, ["--type", "float64", ...(size ? ["--size", size.join("x")] : [])]));
      wasm.push(await wasmTime(path, { size }));
    }
    // A kernel that counts in ticks spreads a short time either way, so the median is fairer than the least.
    const [theirs, ours] = [native, wasm].map((times) => times.sort((a, b) => a - b)[RUNS >> 1]);
    rows.push([name, count(theirs), count(ours), (ours / theirs).toFixed(1)]);
  }
  table(["decoded and rendered", "native, ms", "wasm, ms", "ratio"], rows);
}

/** Runs `work` on a page with one element, and gives it the bytes that the server has sent of the file. */
async function withView(path, { query = "", box, density = 1 }, work) {
  const host = await serve({ scratch, web: join(ROOT, "web"), file: dirname(path) });
  const [browser, endings] = [await launch(), []];
  const style = `width:${box[0]}px;height:${box[1]}px`;
  const element = `<vorolod-view id="view" src="/file/${basename(path)}${query}" style="${style}" controls></vorolod-view>`;
  const script = '<script type="module" src="/web/dist/vorolod.js"></script>';
  writeFileSync(join(scratch, "page.html"), `<!doctype html><body style="margin:0">${script}${element}`);
  const options = { viewport: { width: box[0], height: box[1] }, deviceScaleFactor: density };
  const page = await pageAt(
    { after: (ending) => endings.push(ending) },
    browser,
    `${host.url}/scratch/page.html`,
    options,
  );
  try {
    return await work(page, () => host.sent("/file/"));
  } finally {
    for (const ending of endings) await ending();
    await browser.close().then(host.close);
  }
}

async function first() {
  const rows = [];
  for (const [name, path] of [
    ["photo, free sites", photoSites()],
    ["photo without loss", make("compress", photo, "lossless.vlod")],
    ["terrain without loss", make("compress", terrain(), "terrain.vlod")],
    ["gigasample raster", large()],
  ]) {
    const hierarchy = await open(path);
    hierarchy.close();
    const level = hierarchy.levels.findLastIndex(({ bytes }) => bytes <= 2000);
    await withView(path, { query: "?hold=2000", box: [600, 600] }, (page) =>
      page.waitForFunction((level) => view.shownLevel === level && pixelsOf(view).includes(255), level),
    );
    const { points, errors } = hierarchy.levels[level];
    rows.push([
      name,
      count(statSync(path).size),
      hierarchy.levels[0].bytes,
      count(points),
      `${(-20 * Math.log10(errors.l2)).toFixed(1)} dB`,
    ]);
  }
  table(["first picture", "whole file", "bytes of level 0", "sites shown after 2,000 bytes", "their PSNR"], rows);
}

/** `zoomIn` gets the page and a place on it, and is called until there is a pixel for each sample. */
function zoomed(view, zoomIn) {
  return withView(large(), view, async (page, sent) => {
    await idle(page);
    const [whole, place] = [sent(), [0.43 * view.box[0], 0.37 * view.box[1]]];
    await page.mouse.move(...place);
    for (let scale = 0; scale < 0.999; scale = await page.evaluate(() => view.viewpoint.scale)) {
      await zoomIn(page, 300 * Math.log2(1 / (await page.evaluate(() => view.viewpoint.scale))));
    }
    await idle(page);
    const isFull = await page.evaluate(
      () => view.hierarchy.levels[view.shownLevel].spacing === 1 && events.join() === "load",
    );
    if (!isFull) throw new Error("the zoom has not ended on the last level");
    return [whole, sent()];
  });
}

async function zoom() {
  // The wheel doubles the scale with 300 pixels.
  const inOneGo = (page, left) => page.mouse.wheel(0, -Math.min(100, left)).then(() => page.waitForTimeout(30));
  const byDoublings = (page, left) => page.mouse.wheel(0, -Math.min(300, left)).then(() => idle(page));
  const rows = [];
  for (const [name, view] of [
    ["1024×768", { box: [1024, 768] }],
    ["1920×1080", { box: [1920, 1080] }],
    ["phone, 390×600 at density 3", { box: [390, 600], density: 3 }],
  ]) {
    const [[whole, quick], [, slow]] = [await zoomed(view, inOneGo), await zoomed(view, byDoublings)];
    rows.push([name, ...[whole, quick, slow].map((bytes) => (bytes / 1e6).toFixed(2))]);
  }
  const head = `MB sent of ${count(statSync(large()).size / 1e6)}`;
  table([head, "the whole raster", "then zoomed in one go", "or resting at each doubling"], rows);
}

try {
  const figures = { size, speed, first, zoom };
  for (const name of positionals.length > 0 ? positionals : Object.keys(figures)) await figures[name]();
} finally {
  rmSync(scratch, { recursive: true });
}
