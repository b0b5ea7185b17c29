// Makes the files of the tests, once before they run.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { bytesOf, FOLDER, MARKUP, pathOf, ROOT, TERRAIN, terrainAt, vorolod, writeNpy } from "./files.js";

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });

function raster(name, shape, Type, at) {
  const [width, height, depth = 1] = shape;
  const numbers = new Type(width * height * depth);
  for (let index = 0; index < numbers.length; index++) {
    numbers[index] = at(index % width, Math.floor(index / width) % height, Math.floor(index / width / height));
  }
  writeNpy(name, shape, numbers);
  return name;
}

const [photo, table] = ["astronaut.png", "franke.csv"].map((name) => join(ROOT, "data", name));
vorolod("compress", raster("terrain.npy", TERRAIN, Int16Array, terrainAt), "-o", "terrain.vlod");
const island = (x, y) => (Math.hypot(x - 300, y - 200) < 190 ? Math.sin(x / 40) * Math.cos(y / 25) : NaN);
vorolod("compress", raster("island.npy", [600, 400], Float32Array, island), "-o", "island.vlod", "--error", "0.01,0");
const blob = (x, y, z) => 128 + 100 * Math.sin(x / 9) * Math.cos(y / 12) * Math.cos(z / 15);
vorolod("compress", raster("volume.npy", [100, 80, 75], Uint8Array, blob), "-o", "volume.vlod", "--error", "4,1");
vorolod("build", "volume.npy", "-o", "volume-sites.vlod", "--points", "50,400");
const label = (x, y) => [3, 40, 41, 200][Math.floor(Math.hypot(x - 500, y - 300) / 37 + Math.sin(x / 20)) & 3];
vorolod("compress", raster("classes.npy", [700, 500], Uint8Array, label), "-o", "classes.vlod", "--read-as", "classes");
vorolod("compress", photo, "-o", "photo.vlod", "--error", "12,0");
vorolod("build", photo, "-o", "tiny.vlod", "--bytes", "100");
vorolod("build", photo, "-o", "photo-sites.vlod", "--points", "100,500,2000,5000");
vorolod("compress", table, "-o", "table.vlod", "--error", "0.01,0");
vorolod("build", table, "-o", "table-linear.vlod", "--points", "30,300", "--interpolant", "linear");
vorolod("build", photo, "-o", "sharp.vlod", "--points", "200", "--interpolant", "sharp");
const wind = raster("wind.npy", [600, 300], Float32Array, (x, y) => (x * 0.6 + y + 350) % 360);
vorolod("compress", wind, "-o", "wind.vlod", "--angles", "all", "--wrap", "on", "--error", "1");

const rows = Array.from({ length: 25 }, (_, index) => [index % 5, Math.floor(index / 5), index, 100 - index]);
writeFileSync(pathOf("names.csv"), [`x,y,${MARKUP},"say ""hi"" \\ é"`, ...rows].join("\n"));
vorolod("compress", "names.csv", "-o", "names.vlod", "--coords", "x,y", "--fields", "3,4");
// NetCDF's rows run from south to north.
vorolod("build", "names.csv", "-o", "north.vlod", "--coords", "x,y", "--fields", "3");
vorolod("render", "north.vlod", "-o", "north.nc", "--size", "40x40");
vorolod("compress", "north.nc", "-o", "north.vlod");

const terrain = bytesOf("terrain.vlod");
const changed = (bytes, at, change) => bytes.map((byte, index) => (index === at ? change(byte) : byte));
const sites = bytesOf("photo-sites.vlod");
writeFileSync(pathOf("cut-tiles.vlod"), terrain.subarray(0, terrain.length - 5000));
writeFileSync(pathOf("cut-sites.vlod"), sites.subarray(0, sites.length - 100));
writeFileSync(pathOf("cut-header.vlod"), sites.subarray(0, 12));
writeFileSync(
  pathOf("damaged-tile.vlod"),
  changed(terrain, terrain.length - 20, (byte) => byte ^ 4),
);
writeFileSync(
  pathOf("damaged-sites.vlod"),
  changed(sites, sites.length - 100, (byte) => byte ^ 4),
);
writeFileSync(
  pathOf("newer.vlod"),
  changed(sites, 4, () => 99),
);
writeFileSync(pathOf("empty.vlod"), "");

/** The four corners of a frozen picture, under a header of version 1 that claims another size. */
function claiming(side) {
  const payload = Buffer.from([0, 252, 0, 0, 0, 0, 252, 0, 0, 0, 0, 0, 3, 0, 1]);
  for (const at of [2, 7]) payload.writeUInt32LE(side, at);
  const [length, checksum] = [Buffer.of(payload.length), Buffer.alloc(4)];
  checksum.writeUInt32LE(crc32(payload));
  const level = readFileSync(join(ROOT, "tests/frozen/v1-lossless.vlod")).subarray(18, 62);
  return Buffer.concat([Buffer.from("VLOD\x01"), Buffer.of(crc32(length) & 255), length, payload, checksum, level]);
}
writeFileSync(pathOf("huge.vlod"), claiming(65_000));
writeFileSync(pathOf("too-huge.vlod"), claiming(4_000_000_000));
