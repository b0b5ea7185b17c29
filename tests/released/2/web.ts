// Uses every export of the npm package in its first release. It only has to pass the type checker.

import type * as Types from "vorolod";
import { open, setWasmUrls, VorolodError, VorolodView } from "vorolod";

type Numbers = readonly number[];
const use = <T>(..._: T[]): void => {};

setWasmUrls("a.wasm", new URL("b.wasm"));
const signal = new AbortController().signal;
const sources: Types.Source[] = ["a", new URL("a"), new Blob(), new ArrayBuffer(1), new Uint8Array(), new ReadableStream()];
const cancellable: Types.Cancellable = { signal };
const onLevels = (_: Types.Hierarchy): void => {};
const opening: Types.OpenOptions = { ...cancellable, onLevels, memory: 1, headers: { a: "b" }, credentials: "omit" };
const hierarchy: Types.Hierarchy = await open("a", opening);
use(await open(sources[0] as Types.Source));

const source: Types.Description = hierarchy.description;
use<boolean>(source.kind === "picture8", source.kind === "picture16", source.kind === "measurement", source.hasColours);
use<string | null>(...source.axes, source.crs, source.numberType, source.interpolant);
use<Numbers | null>(source.shape, source.scale, source.grid.size, source.grid.first, source.grid.last);
use<boolean>(...source.isBottomUp);
for (const channel of source.channels satisfies readonly Types.Channel[]) {
  use<[string, string, boolean]>([channel.name, channel.unit, channel.isAngle]);
  use<number>(channel.min, channel.max, ...(channel.calibration ?? []));
}
for (const { label, name, colour } of (source.classes ?? []) satisfies readonly Types.Class[]) {
  use<[number, string | null, Numbers]>([label, name, colour]);
}
const transform = source.transform as Types.Transform;
use<[Numbers, Numbers, boolean]>([transform.origin, transform.steps, transform.isPoint]);
use<Numbers | null>(...transform.coordinates);
for (const level of hierarchy.levels satisfies readonly Types.Level[]) {
  use<number>(level.points, level.bytes, level.errors.l1, level.errors.l2, level.errors.max, level.spacing ?? 0);
  use<boolean>(level.isEstimated, level.hasMeans, level.values === "original", level.values === "fitted");
}
use<number>(source.samples, hierarchy.plannedLevels, hierarchy.bytesRead);

const grid: Types.Grid = { size: [1], first: [0], last: [1] };
const choice: Types.LevelOptions = { signal, level: 0, outside: "extend" };
const rendering: Types.RenderOptions = { ...choice, ...grid, outside: "nodata", antialias: true };
const palettes: Types.Palette[] = ["viridis", "magma", "cividis", "grey", "blue-red", "cyclic"];
const painting: Types.PaintOptions = { ...rendering, channel: 0, palette: palettes[0], range: [0, 1], cells: true };
const rendered: Types.Rendered = await hierarchy.render(rendering);
const painted: Types.Painted = await hierarchy.paint(painting);
const sites: Types.Sites = await hierarchy.sites({ signal, level: 0 });
use<Types.Grid>(rendered, painted, await hierarchy.render(), await hierarchy.paint());
use(new ImageData(painted.pixels, painted.width, painted.height));
use<number>(rendered.level, painted.level, (await hierarchy.palettes()).magma[0]?.[0] ?? 0);
use<Float64Array>(rendered.values, sites.coordinates, sites.values, await hierarchy.sample([0, 0], choice));
use<Float64Array>(await hierarchy.toMap([0, 0]), await hierarchy.fromMap([0, 0]));
await hierarchy.prefetch(rendering);
hierarchy.close();

const kinds: Types.ErrorKind[] = ["missing", "network", "cut", "damaged", "newer", "input", "options", "unavailable"];
const problem: VorolodError = hierarchy.problem ?? new VorolodError("cut", "");
use<[Error, boolean, number | null]>([problem, kinds.includes(problem.kind), problem.level]);

const view: VorolodView = document.createElement("vorolod-view");
use<HTMLElement>(view, new VorolodView());
view.src = view.alt = view.placeholder = view.loading = view.crossOrigin = "a";
view.channel = view.palette = view.range = view.slice = "a";
view.level = view.width = view.height = 1;
view.controls = view.cells = view.complete;
view.srcObject = new Blob();
view.viewpoint = { centre: [0, 0], scale: 1 } satisfies Types.Viewpoint;
use<[Types.Hierarchy | null, Numbers | null, number | null]>([view.hierarchy, view.naturalSize, view.shownLevel]);
await view.whenIdle();
