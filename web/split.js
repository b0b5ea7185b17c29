// Splits the module that cargo has built into dist/vorolod.wasm and dist/vorolod-rest.wasm, as src/binary.ts describes.
//
// No result depends on what goes where. A call that meets a trap in the first part is repeated with both.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { transformSync } from "esbuild";

const { code } = transformSync(readFileSync("src/binary.ts", "utf8"), { loader: "ts", format: "esm" });
const { bodiesOf, CODE_SECTION, moduleOf, readNumber, readSized, sectionsOf } = await import(
  `data:text/javascript,${encodeURIComponent(code)}`
);

/**
 * By their mangled names, in which each identifier follows its length: what the library marks as rare, free sites in 3D
 * with their exact arithmetic, the rows of tables, and lists of sites.
 */
const RARE = /6rarely|7spatial|6volume|10num_bigint|insphere|orient3d|5codec4rows|file_sites|10node_sites/;

/** What drops an enum serves ordinary files too, and shorter bodies save nothing. */
const [COMMON, LEAST_BYTES] = [/drop_in_place|drop_slow/, 100];

/** No locals, `unreachable`, `end`. */
const TRAP = Uint8Array.of(0, 0, 11);

function functionNames(sections) {
  const custom = sections.find(
    ({ id, bytes }) => id === 0 && Buffer.from(readSized(bytes, 0)[0]).toString() === "name",
  );
  const list = sectionsOf(custom.bytes, readSized(custom.bytes, 0)[1]).find(({ id }) => id === 1).bytes;
  const names = [];
  for (let at = readNumber(list, 0)[1]; at < list.length; ) {
    const [index, start] = readNumber(list, at);
    const [name, end] = readSized(list, start);
    // A generic function's name ends with the crate that has compiled it, for all to share.
    [names[index], at] = [
      Buffer.from(name)
        .toString()
        .replace(/Cs[0-9A-Za-z]+_10num_bigint$/, ""),
      end,
    ];
  }
  return names;
}

const module = readFileSync(process.argv[2]);
const sections = sectionsOf(module);
// It imports nothing, so the bodies are numbered like the functions.
const [bodies, names] = [bodiesOf(sections), functionNames(sections)];
const isRare = bodies.map(
  (body, index) => body.length >= LEAST_BYTES && RARE.test(names[index]) && !COMMON.test(names[index]),
);
const build = {
  id: 0,
  bytes: Buffer.from(`\x05build${createHash("sha256").update(module).digest("hex").slice(0, 16)}`),
};
const part = (kept, wanted) =>
  moduleOf(
    [...kept, build],
    bodies.map((body, index) => (isRare[index] === wanted ? body : TRAP)),
  );
writeFileSync(
  "dist/vorolod.wasm",
  part(
    sections.filter(({ id }) => id !== 0),
    false,
  ),
);
writeFileSync(
  "dist/vorolod-rest.wasm",
  part(
    sections.filter(({ id }) => id === CODE_SECTION),
    true,
  ),
);
