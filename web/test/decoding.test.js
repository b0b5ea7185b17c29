// Each file gives in Chromium and in Node what it gives natively.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { crc32 } from "node:zlib";
import * as vorolodJs from "../dist/vorolod.js";
import { launch, pageWith, serveProject } from "./support/browser.js";
import { bytesOf, pathOf, ROOT, renderNatively, TERRAIN, terrainAt, vorolod } from "./support/files.js";

const [browser, host] = await Promise.all([launch(), serveProject()]);
const page = await pageWith({ after }, browser, host, "");
after(() => browser.close().then(host.close));

/** Opens a file, and makes some calls. It runs in both places, so arrays come back as Base64. */
async function decode([url, calls, module]) {
  const hierarchy = await (module ?? (await import("/web/dist/vorolod.js"))).open(url);
  const text = (array) => {
    const bytes = new Uint8Array(array.buffer);
    return bytes.toBase64?.() ?? Buffer.from(bytes).toString("base64");
  };
  const results = [];
  for (const [method, ...options] of calls) {
    const result = await hierarchy[method](...options);
    results.push((ArrayBuffer.isView(result) ? [result] : Object.values(result).filter(ArrayBuffer.isView)).map(text));
  }
  const { description, levels, problem } = hierarchy;
  hierarchy.close();
  return { description, levels, problem: problem?.kind, results };
}

/** What Chromium gives, which must be to the bit what Node does. `problem` is the kind that is expected, if any. */
async function decoded(path, calls, problem = undefined) {
  const url = `${host.url}/${path}`;
  const [found, inNode] = await Promise.all([page.evaluate(decode, [url, calls]), decode([url, calls, vorolodJs])]);
  assert(JSON.stringify(found) === JSON.stringify(inNode), "Chromium and Node differ");
  assert.equal(found.problem, problem);
  return { ...found, results: found.results.map((arrays) => arrays.map((text) => Buffer.from(text, "base64"))) };
}

const doubles = (bytes) => new Float64Array(new Uint8Array(bytes).buffer);

/** Within a share of each channel's range, with the holes in the same places. */
function assertClose(ours, theirs, { channels }, share) {
  assert.equal(ours.length, theirs.length);
  const bounds = channels.map(({ min, max }) => share * (max - min || 1));
  const isClose = (value, at) =>
    Object.is(value, theirs[at]) || Math.abs(value - theirs[at]) <= bounds[at % bounds.length];
  const at = ours.findIndex((value, at) => !isClose(value, at));
  assert.equal(at, -1, `value ${at} is ${ours[at]}, not ${theirs[at]}`);
  assert(ours.some(Number.isFinite));
}

/** The options of `vorolod render` for a grid. */
function flagsOf({ size, first, last }) {
  return ["--pixels", "--size", size.join("x"), `--bounds=${[...first, ...last]}`];
}

const frozen = readdirSync(join(ROOT, "tests/frozen")).filter((name) => name.endsWith(".vlod"));
assert(frozen.length >= 67);

for (const name of frozen) {
  test(`the frozen ${name} decodes to its record`, async () => {
    const path = join(ROOT, "tests/frozen", name);
    const record = JSON.parse(readFileSync(path.replace(/vlod$/, "json")));
    const problem = record.planned_levels > record.levels.length ? "cut" : undefined;
    const { description, levels, results } = await decoded(
      `frozen/${name}`,
      record.levels.map((_, level) => ["sites", { level }]),
      problem,
    );
    const found = levels.map(({ points, bytes, errors, values }, level) => {
      return {
        points,
        bytes,
        errors: [errors.l1, errors.l2, errors.max],
        values,
        checksums: results[level].map((bytes) => crc32(bytes)),
      };
    });
    assert.deepEqual(
      found,
      record.levels.map(({ last_site, ...level }) => level),
    );
    const { axes, shape, samples, scale, channels, transform, numberType, interpolant, grid } = description;
    assert.deepEqual(
      [
        axes,
        shape,
        samples,
        scale,
        channels.map(({ name, min, max, unit, calibration }) => [name, min, max, unit, calibration]),
      ],
      [record.axes, record.shape, record.samples, record.scale, record.channels],
    );
    assert.deepEqual(
      [transform && [transform.origin, transform.steps, transform.isPoint], numberType, interpolant],
      [record.transform, record.type, record.interpolant],
    );
    if (record.crs?.[0])
      assert.match(description.crs, new RegExp(`^EPSG:${record.crs[0]}$|"EPSG","${record.crs[0]}"]]$`));

    // Away from the rim and from the borders of cells, where the two need not round alike.
    const within = (share) => grid.first.map((first, axis) => first + share * (grid.last[axis] - first));
    const part = { size: axes.map((_, axis) => 23 + axis), first: within(0.0213), last: within(0.9731) };
    const [[values]] = (await decoded(`frozen/${name}`, [["render", part]], problem)).results;
    assertClose(doubles(values), renderNatively(path, ...flagsOf(part)), description, 1e-5);
  });
}

for (const name of ["island", "photo", "volume", "volume-sites", "table", "table-linear", "sharp", "wind", "north"]) {
  test(`each level of ${name}.vlod renders as it does natively`, async () => {
    const { description, levels } = await decoded(`files/${name}.vlod`, []);
    const listed = JSON.parse(vorolod("info", `${name}.vlod`, "--json")).levels;
    assert.deepEqual(
      levels.map(({ points, bytes }) => [points, bytes]),
      listed.map(({ points, bytes }) => [points, bytes]),
    );
    const { first, last } = description.grid;
    const grid = { size: first.map((_, axis) => 41 - 7 * axis), first, last: last.map((end) => end * 0.987) };
    const { results } = await decoded(
      `files/${name}.vlod`,
      levels.map((_, level) => ["render", { ...grid, level }]),
    );
    for (const [level, [values]] of results.entries()) {
      const native = renderNatively(`${name}.vlod`, "--level", level, ...flagsOf(grid));
      assertClose(doubles(values), native, description, levels[level].spacing ? 1e-12 : 1e-5);
    }
  });
}

for (const name of ["island", "photo", "volume"]) {
  test(`the stored values of ${name}.vlod are the native ones exactly, at each tolerance`, async () => {
    const { description, levels } = await decoded(`files/${name}.vlod`, []);
    const full = [...levels.keys()].filter((level) => levels[level].spacing === 1);
    assert.equal(full.length, 2);
    const { results } = await decoded(
      `files/${name}.vlod`,
      full.map((level) => ["render", { level }]),
    );
    for (const [index, [values]] of results.entries()) {
      assertClose(doubles(values), renderNatively(`${name}.vlod`, "--level", full[index]), description, 0);
    }
  });
}

test("a table without loss gives back each row of its source", async () => {
  const [[coordinates, values]] = (await decoded("files/table.vlod", [["sites"]])).results.map((it) => it.map(doubles));
  const rows = readFileSync(join(ROOT, "data/franke.csv"), "utf8").trim().split("\n").slice(1);
  const found = Array.from(values, (value, site) => `${coordinates[2 * site]},${coordinates[2 * site + 1]},${value}`);
  assert.deepEqual(found.sort(), rows.map((row) => row.split(",").map(Number).join()).sort());
});

test("a raster of several blocks gives back each sample, and so do single positions", async () => {
  const hierarchy = await vorolodJs.open(pathOf("terrain.vlod"));
  const grid = { size: [2 * TERRAIN[0] - 1, TERRAIN[1]] };
  const { values, level } = await hierarchy.render(grid);
  assert.equal(level, hierarchy.levels.length - 1);
  for (let y = 0; y < TERRAIN[1]; y++) {
    for (let x = 0; x < TERRAIN[0]; x++)
      if (values[y * grid.size[0] + 2 * x] !== terrainAt(x, y)) assert.fail(`${x}, ${y}`);
  }
  hierarchy.close();
  const positions = Array.from({ length: 400 }, (_, index) => [(index * 997) % TERRAIN[0], index * 4]);
  const [[sampled]] = (await decoded("files/terrain.vlod", [["sample", [...positions.flat(), -5, 0]]])).results;
  assert.deepEqual([...doubles(sampled)], [...positions.map(([x, y]) => terrainAt(x, y)), NaN]);
});

for (const [name, options, flags] of [
  ["photo", {}, []],
  ["photo-sites", { level: 1, cells: true }, ["--level", 1, "--cells"]],
  ["island", {}, []],
  ["classes", {}, []],
  ["wind", { first: [450, 0], last: [1049, 299] }, ["--bounds", "450,0,1049,299"]],
  [
    "table",
    { size: [200, 150], first: [0.1, 0.9], last: [0.9, 0.1] },
    ["--size", "200x150", "--bounds", "0.1,0.1,0.9,0.9"],
  ],
  ["volume", { size: [1, 80, 75], first: [30, 0, 0], last: [30, 79, 74] }, ["--slice", "x=30"]],
]) {
  test(`${name}.vlod is painted as the native program paints it`, async () => {
    vorolod("render", `${name}.vlod`, "-o", `${name}.png`, ...flags);
    const [[ours]] = (await decoded(`files/${name}.vlod`, [["paint", options]])).results;
    const theirs = await page.evaluate(async (url) => {
      const picture = await createImageBitmap(await (await fetch(url)).blob(), { colorSpaceConversion: "none" });
      const context = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
      context.drawImage(picture, 0, 0);
      return new Uint8Array(context.getImageData(0, 0, picture.width, picture.height).data.buffer).toBase64();
    }, `/files/${name}.png`);
    assertClose(ours, Buffer.from(theirs, "base64"), { channels: [{ min: 0, max: 1 }] }, 1);
  });
}

test("bytes, a view of them, a Blob, a stream, a path and a URL are the same file", async () => {
  const bytes = bytesOf("island.vlod");
  const padded = Buffer.concat([Buffer.alloc(3), bytes]).subarray(3);
  const sources = [
    new Uint8Array(bytes).buffer,
    padded,
    new Blob([bytes]),
    new Blob([bytes]).stream(),
    pathOf("island.vlod"),
  ];
  const expected = renderNatively("island.vlod");
  for (const source of [
    ...sources,
    new URL(`file://${pathOf("island.vlod")}`),
    `data:;base64,${bytes.toString("base64")}`,
  ]) {
    const hierarchy = await vorolodJs.open(source);
    assertClose((await hierarchy.render()).values, expected, hierarchy.description, 0);
    hierarchy.close();
  }
});

test("columns and rows go to the map and back", async () => {
  const hierarchy = await vorolodJs.open(join(ROOT, "tests/frozen/v1-masked.vlod"));
  assert.deepEqual([...(await hierarchy.toMap([0, 0, 3, 2]))], [1005, 2495, 1035, 2475]);
  assert.deepEqual([...(await hierarchy.fromMap([1035, 2475]))], [3, 2]);
  hierarchy.close();
});
