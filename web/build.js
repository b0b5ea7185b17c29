// Bundles dist/vorolod.js. The worker's script goes into it as a string, and the style sheet too.

import { readFile } from "node:fs/promises";
import { build, transform } from "esbuild";

const shared = { bundle: true, minify: true, target: "es2022", charset: "utf8", legalComments: "none" };
const worker = await build({ ...shared, entryPoints: ["src/worker.ts"], format: "iife", write: false });
const style = await transform(await readFile("src/view/style.css", "utf8"), { loader: "css", minify: true });
await build({
  ...shared,
  entryPoints: ["src/index.ts"],
  format: "esm",
  outfile: "dist/vorolod.js",
  define: { WORKER_SCRIPT: JSON.stringify(worker.outputFiles[0].text), STYLE: JSON.stringify(style.code) },
});
