// What is requested of a server, and what becomes of files and options that are wrong.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { open, VorolodError } from "../dist/vorolod.js";
import { serveProject, until } from "./support/browser.js";
import { bytesOf, pathOf, TERRAIN, terrainAt } from "./support/files.js";

const host = await serveProject();
after(host.close);

const LENGTH = bytesOf("terrain.vlod").length;
const urlOf = (name) => `${host.url}/files/${name}`;
const windowAt = (x, y) => ({ size: [40, 30], first: [x, y], last: [x + 39, y + 29] });
const corner = windowAt(TERRAIN[0] - 40, TERRAIN[1] - 30);

async function opened(test, source, options) {
  const hierarchy = await open(source, options);
  test.after(() => hierarchy.close());
  return hierarchy;
}

async function assertWindow(hierarchy, grid) {
  const { values } = await hierarchy.render(grid);
  assert.deepEqual(
    [...values],
    Array.from(values, (_, at) => terrainAt(grid.first[0] + (at % 40), grid.first[1] + Math.floor(at / 40))),
  );
}

function fails(promise, kind, message) {
  return assert.rejects(promise, (error) => {
    assert(error instanceof VorolodError, error);
    assert.match(`${error.kind}: ${error.message}`, new RegExp(`^${kind}: .*${message}`));
    return true;
  });
}

test("a window requests only its own tiles, and no byte twice", async (t) => {
  const hierarchy = await opened(t, urlOf("terrain.vlod?window"));
  await Promise.all([assertWindow(hierarchy, windowAt(900, 600)), assertWindow(hierarchy, windowAt(910, 610))]);
  const requests = host.requests("?window").toSorted((a, b) => a.start - b.start);
  assert(requests.every(({ start }, index) => index === 0 || requests[index - 1].end <= start));
  assert(host.sent("?window") < LENGTH / 5, `${host.sent("?window")} of ${LENGTH}`);
  assert.equal(hierarchy.bytesRead, host.sent("?window"));
  await assertWindow(hierarchy, windowAt(905, 605));
  assert.equal(host.requests("?window").length, requests.length);
});

test("after a prefetch, rendering requests nothing", async (t) => {
  const hierarchy = await opened(t, urlOf("terrain.vlod?prefetch"));
  for (const grid of [
    windowAt(240, 490),
    { size: [50, 50], first: [1000, 700], last: [1280, 1020], antialias: true },
  ]) {
    const before = host.requests("?prefetch").length;
    await hierarchy.prefetch(grid);
    const count = host.requests("?prefetch").length;
    await hierarchy.render(grid);
    assert(before < count && count === host.requests("?prefetch").length);
  }
});

test("a server without ranges is asked once", async (t) => {
  await assertWindow(await opened(t, urlOf("terrain.vlod?whole")), corner);
  assert.equal(host.requests("terrain.vlod?whole").length, 1);
});

test("a server that shortens ranges is asked for the rest", async (t) => {
  await assertWindow(await opened(t, urlOf("terrain.vlod?most=3000")), corner);
});

test("an aborted call cancels its requests, unless another needs them", async (t) => {
  const name = `terrain.vlod?hold=${LENGTH - 1000}`;
  const hierarchy = await opened(t, urlOf(name));
  const held = () => host.requests(name).filter(({ end }) => end === LENGTH);
  const start = (controller) =>
    assert.rejects(hierarchy.render({ ...corner, signal: controller.signal }), { name: "AbortError" });
  const first = new AbortController();
  const firstEnded = start(first);
  await until(() => held().length === 1);
  first.abort();
  await Promise.all([firstEnded, until(() => held()[0].isCancelled)]);

  const second = new AbortController();
  const secondEnded = start(second);
  await until(() => held().length === 2);
  const other = assertWindow(hierarchy, corner);
  await new Promise((resolve) => setTimeout(resolve, 100));
  second.abort();
  await Promise.all([secondEnded, new Promise((resolve) => setTimeout(resolve, 200))]);
  host.release(name);
  await other;
  assert.deepEqual(
    held().map(({ isCancelled }) => isCancelled),
    [true, false],
  );
});

test("levels can be used while the file arrives, and closing cancels it", async () => {
  const name = "photo-sites.vlod?hold=2000";
  let early;
  const opening = open(urlOf(name), { onLevels: (hierarchy) => (early = hierarchy) });
  await until(() => early?.levels.length === 3);
  assert.equal(early.plannedLevels, 5);
  assert.equal((await early.render({ size: [8, 8] })).level, 2);
  early.close();
  await fails(opening, "options", "closed");
  await fails(early.render(), "options", "closed");
  await until(() => host.requests(name)[0].isCancelled);
});

test("a file without a complete level is refused with the cause", async () => {
  await fails(open(urlOf("none.vlod")), "missing", "none.vlod.*404");
  await fails(open(pathOf("none.vlod")), "missing", "none.vlod.*ENOENT");
  await fails(open(urlOf("newer.vlod")), "newer", "format version 99");
  await fails(open(urlOf("names.csv")), "input", "not a .vlod file");
  await fails(open(urlOf("too-huge.vlod")), "input", "4000000000×4000000000 samples");
  await fails(open(urlOf("terrain.vlod?break=3")), "network", "broke off at byte 3");
  await fails(open(42), "options", "a source is");
  for (const source of [urlOf("cut-header.vlod"), urlOf("empty.vlod"), urlOf("empty.vlod?whole"), new Uint8Array()]) {
    await fails(open(source), "cut", "ends before level 0");
  }
});

test("a file that is cut or damaged later gives its complete levels and a problem", async (t) => {
  for (const [name, kind] of [
    ["cut-tiles.vlod", "cut"],
    ["cut-tiles.vlod?whole", "cut"],
    ["cut-sites.vlod", "cut"],
    ["damaged-sites.vlod", "damaged"],
    [`terrain.vlod?whole&break=${LENGTH - 9}`, "network"],
  ]) {
    const hierarchy = await opened(t, urlOf(name));
    assert.deepEqual([hierarchy.problem?.kind, hierarchy.levels.length], [kind, hierarchy.plannedLevels - 1], name);
    const { values, level } = await hierarchy.render({ size: [9, 9] });
    assert(values.every(Number.isFinite) && level === hierarchy.levels.length - 1);
  }
});

test("a damaged tile spoils only the regions that need it", async (t) => {
  const hierarchy = await opened(t, urlOf("damaged-tile.vlod"));
  await fails(hierarchy.render(corner), "damaged", "columns 2054 to 2199");
  await assertWindow(hierarchy, windowAt(100, 100));
});

test("a file that changes on the server is noticed", async (t) => {
  copyFileSync(pathOf("terrain.vlod"), pathOf("changing.vlod"));
  const hierarchy = await opened(t, urlOf("changing.vlod"));
  writeFileSync(pathOf("changing.vlod"), Buffer.concat([Buffer.alloc(7), bytesOf("terrain.vlod")]));
  await fails(hierarchy.render(corner), "network", "has changed");
});

test("a file that comes whole may not pass the memory", async (t) => {
  const hierarchy = await opened(t, urlOf("terrain.vlod?whole"), { memory: Math.floor(LENGTH / 2) });
  assert.match(hierarchy.problem.message, /serve it with range requests/);
});

test("options that are wrong are named", async (t) => {
  const hierarchy = await opened(t, pathOf("volume.vlod"));
  await fails(hierarchy.render({ level: 99 }), "options", "no level 99");
  await fails(hierarchy.render({ level: -1 }), "options", "no level -1");
  await fails(hierarchy.render({ size: [4, 4] }), "options", "`size` must have 3");
  await fails(hierarchy.render({ size: [4, 0.5, 4] }), "options", "cannot have the size");
  await fails(hierarchy.render({ first: [0, NaN, 0] }), "options", "`first`");
  await fails(hierarchy.render({ first: [99, 0, 0] }), "options", "no area");
  await fails(hierarchy.render({ outside: "mirror" }), "options", "mirror");
  await fails(hierarchy.sample([1, 2]), "options", "2 coordinates");
  await fails(hierarchy.paint(), "options", "one node along some axis");
  await fails(hierarchy.paint({ size: [4, 4, 1], channel: 1 }), "options", "no channel 1");
  await fails(hierarchy.paint({ size: [4, 4, 1], palette: "jet" }), "options", "jet");
  await fails(hierarchy.paint({ size: [4, 4, 1], range: [3, 3] }), "options", "from 3 to 3");
  await fails((await opened(t, pathOf("huge.vlod"))).render(), "options", "65000×65000 needs 101400 MB");
});

test("when the module runs out of memory, that call fails and all files go on", async (t) => {
  // The module's memory section says 32,768 pages at most. Here they are 512, which is 32 MiB.
  const module = readFileSync(new URL("../dist/vorolod.wasm", import.meta.url));
  const at = module.findIndex((_, at) => module.subarray(at, at + 4).equals(Buffer.of(5, 6, 1, 1)));
  assert.deepEqual([...module.subarray(at + 5, at + 8)], [0x80, 0x80, 0x02]);
  module.set([0x80, 0x84, 0x00], at + 5);
  writeFileSync(pathOf("small.wasm"), module);
  const small = await import("../dist/vorolod.js?small");
  small.setWasmUrls(pathOf("small.wasm"), new URL("../dist/vorolod-rest.wasm", import.meta.url));
  const [terrain, photo] = await Promise.all(
    ["terrain", "photo-sites"].map((name) => small.open(urlOf(`${name}.vlod`))),
  );
  t.after(() => [terrain, photo].map((hierarchy) => hierarchy.close()));
  const before = await photo.render({ size: [20, 20] });
  await assert.rejects(terrain.sample(new Float64Array(5e6)), { kind: "input", message: /the memory has run out/ });
  assert.deepEqual(await photo.render({ size: [20, 20] }), before);
  await assertWindow(terrain, corner);
});

test("the rest of the module is requested once and only when needed, and must be of the same build", async (t) => {
  const own = await import("../dist/vorolod.js?rest");
  own.setWasmUrls(`${host.url}/web/dist/vorolod.wasm`, urlOf("rest.wasm"));
  const ordinary = [];
  for (const name of ["terrain", "island", "photo", "photo-sites", "classes", "volume"]) {
    const hierarchy = await own.open(urlOf(`${name}.vlod`));
    t.after(() => hierarchy.close());
    const size = hierarchy.description.axes.map((_, axis) => (axis < 2 ? 30 : 1));
    const last = hierarchy.levels.length - 1;
    for (const level of name === "volume" ? [last] : [0, 1, last - 1]) {
      await hierarchy.paint({ size, level, antialias: true, outside: "extend", cells: true });
      await hierarchy.sample(await hierarchy.toMap(size), { level });
    }
    ordinary.push(hierarchy);
  }
  for (const name of ["v1-alpha-profile", "v2-netcdf", "v2-netcdf-late", "v2-well-known-text"]) {
    const hierarchy = await own.open(`${host.url}/frozen/${name}.vlod`);
    t.after(() => hierarchy.close());
    assert.equal(hierarchy.problem, null);
    // The file with a colour profile has Laplace's interpolant, which is in the rest.
    if (name !== "v1-alpha-profile") await hierarchy.render();
  }
  const rest = readFileSync(new URL("../dist/vorolod-rest.wasm", import.meta.url));
  await assert.rejects(
    own.open(urlOf("table.vlod")).then(({ problem }) => Promise.reject(problem)),
    { kind: "unavailable", message: /404/ },
  );
  writeFileSync(pathOf("rest.wasm"), Buffer.concat([rest.subarray(0, -1), Buffer.from("x")]));
  await assert.rejects(own.open(urlOf("volume-sites.vlod")), { kind: "unavailable", message: /same build/ });
  writeFileSync(pathOf("rest.wasm"), rest);
  for (const hierarchy of await Promise.all(["table", "volume-sites"].map((name) => own.open(urlOf(`${name}.vlod`))))) {
    assert.equal(hierarchy.problem, null);
    hierarchy.close();
  }
  assert.equal(host.requests("rest.wasm").length, 2);
  await assertWindow(ordinary[0], corner);
});
