// <vorolod-view controls> under a mouse, fingers and keys.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { idle, launch, pageWith, serveProject, until } from "./support/browser.js";
import { bytesOf, MARKUP, TERRAIN, terrainAt } from "./support/files.js";

const [browser, host] = await Promise.all([launch(), serveProject()]);
after(() => browser.close().then(host.close));

async function show(t, attributes, options) {
  const markup = `<body style="margin:0"><vorolod-view id="view" controls style="width:600px;height:500px" ${attributes}></vorolod-view>`;
  const page = await pageWith(t, browser, host, markup, options);
  const { width, height } = await page.locator("canvas").boundingBox();
  return Object.assign(page, { middle: [width / 2, height / 2] });
}

async function viewpoint(page) {
  await idle(page);
  return page.evaluate(() => view.viewpoint);
}

/** The data's position at a place of the page. */
async function under(page, place) {
  const { centre, scale } = await viewpoint(page);
  return centre.map((along, axis) => along + (place[axis] - page.middle[axis]) / scale);
}

function assertNear(found, expected, bound) {
  assert(
    found.every((value, index) => Math.abs(value - expected[index]) <= bound),
    `${found}, not ${expected}`,
  );
}

async function press(page, ...keys) {
  for (const key of keys) {
    await page.keyboard.press(key);
    await idle(page);
  }
}

/** The largest difference between the canvas and what the function interface paints for the same view. */
function differenceFrom(page, options = {}) {
  return page.evaluate(async ({ at, ...options }) => {
    const [{ centre, scale }, { width, height }] = [view.viewpoint, canvasOf(view)];
    const size = at === undefined ? [width, height] : [width, height, 1];
    const end = (sign) =>
      centre.map((along, axis) => (axis === 2 ? at : along + (sign * (size[axis] - 1)) / 2 / scale));
    const { pixels } = await view.hierarchy.paint({
      size,
      first: end(-1),
      last: end(1),
      outside: "extend",
      ...options,
    });
    return pixelsOf(view).reduce((most, byte, index) => Math.max(most, Math.abs(byte - pixels[index])), 0);
  }, options);
}

test("the wheel zooms about the pointer, and a drag holds what it has taken", async (t) => {
  const page = await show(t, 'src="terrain.vlod"');
  const [fitted, before] = [await viewpoint(page), await under(page, [200, 150])];
  await page.mouse.move(200, 150);
  for (let turn = 0; turn < 3; turn++) await page.mouse.wheel(0, -300);
  assertNear([(await viewpoint(page)).scale / fitted.scale], [8], 1e-9);
  assertNear(await under(page, [200, 150]), before, 4);
  const taken = await under(page, [200, 150]);
  await page.mouse.down();
  await page.mouse.move(420, 290, { steps: 5 });
  await page.mouse.up();
  assertNear(await under(page, [420, 290]), taken, 0.5);
  assert((await differenceFrom(page)) <= 2);
  await page.mouse.dblclick(420, 290);
  assertNear([(await viewpoint(page)).scale / fitted.scale], [16], 1e-6);
  await page.getByRole("button", { name: "Fit" }).click();
  assert.deepEqual(await viewpoint(page), fitted);
});

test("two fingers pinch and pan", async (t) => {
  const page = await show(t, 'src="photo.vlod"', { hasTouch: true });
  const session = await page.context().newCDPSession(page);
  const touch = (type, ...places) =>
    session.send("Input.dispatchTouchEvent", { type, touchPoints: places.map(([x, y], id) => ({ x, y, id })) });
  await page.evaluate(() => Object.assign(view, { viewpoint: { centre: [250, 250], scale: 2 } }));
  const [before, held] = [await viewpoint(page), await under(page, page.middle)];
  const [x, y] = page.middle;
  await touch("touchStart", [x - 30, y], [x + 30, y]);
  for (let step = 1; step <= 4; step++) await touch("touchMove", [x - 30 - 10 * step, y], [x + 30 + 20 * step, y]);
  await touch("touchEnd");
  assertNear([(await viewpoint(page)).scale / before.scale], [3], 1e-6);
  assertNear(await under(page, [x + 20, y]), held, 0.5);
});

test("keys pan, zoom and change the look", async (t) => {
  const page = await show(t, 'src="terrain.vlod" alt="Hills"', { reducedMotion: "reduce" });
  const fitted = await viewpoint(page);
  await press(page, "Tab");
  assert(await page.getByRole("application", { name: "Hills" }).evaluate((canvas) => canvas.matches(":focus-visible")));
  await page.keyboard.press("+");
  assert.equal(await page.evaluate(() => view.viewpoint.scale), 2 * fitted.scale, "without motion it zooms at once");
  await press(page, "1");
  const { centre, scale } = await viewpoint(page);
  assertNear([scale, await differenceFrom(page)], [1, 0], 1e-9);
  await press(page, "ArrowRight", "Shift+ArrowUp");
  assertNear((await viewpoint(page)).centre, [centre[0] + Math.round(0.3 * page.middle[1]), centre[1] - 1], 1e-6);
  await press(page, "c", "[", "[", "[", "[", "]", "v");
  const { level, last } = await page.evaluate(() => ({ level: view.level, last: view.hierarchy.levels.length - 1 }));
  assert.equal(level, last - 3);
  assert((await differenceFrom(page, { level, palette: "magma", cells: true })) <= 2);
  await press(page, "a", "v", "Control+v", "f");
  assert.deepEqual(
    [await viewpoint(page), await page.evaluate(() => [view.level, view.cells])],
    [fitted, [null, false]],
  );
  assert.equal(await page.evaluate(() => scrollY), 0);
});

test("the value under the pointer is the sample's", async (t) => {
  const page = await show(t, 'src="terrain.vlod"');
  await page.evaluate(() => Object.assign(view, { viewpoint: { centre: [1500, 300], scale: 10 } }));
  await idle(page);
  await page.mouse.move(page.middle[0] + 70, page.middle[1] - 30);
  await until(
    async () => (await page.locator(".readout dd").allTextContents()).join() === `1507,297,${terrainAt(1507, 297)}`,
  );
  await page.mouse.move(800, 600);
  await page.locator(".readout").waitFor({ state: "hidden" });
});

test("a map's coordinates and its holes are shown", async (t) => {
  const page = await show(t, 'src="/frozen/v1-masked.vlod"');
  const { centre, scale } = await viewpoint(page);
  const values = await page.evaluate(async () => [...(await view.hierarchy.render()).values].map(Number.isNaN));
  const [x, y] = [values.indexOf(true) % 60, Math.floor(values.indexOf(true) / 60)];
  await page.mouse.move(page.middle[0] + (x - centre[0]) * scale, page.middle[1] + (y - centre[1]) * scale);
  await until(
    async () =>
      (await page.locator(".readout dd").allTextContents()).join() === `${1005 + 10 * x},${2495 - 10 * y},no value`,
  );
});

for (const name of ["names.vlod", "north.vlod"]) {
  test(`${name} has north up`, async (t) => {
    const page = await show(t, `src="${name}" palette="grey"`);
    const greys = await page.evaluate(() => {
      const [pixels, { width, height }] = [pixelsOf(view), canvasOf(view)];
      return [5, height - 5].map((row) => pixels[4 * (row * width + width / 2)]);
    });
    assert(greys[0] > 220 && greys[1] < 35, `${greys}`);
  });
}

test("the sliders and the menus set the level, the slice and the palette", async (t) => {
  const page = await show(t, 'src="volume.vlod"');
  const zoomIn = () => page.evaluate(() => Object.assign(view, { viewpoint: { centre: [50, 40, 0], scale: 8 } }));
  await zoomIn();
  await idle(page);
  assert((await differenceFrom(page, { at: 37 })) <= 2);
  await page.getByRole("slider", { name: "Slice" }).fill("70");
  await page.getByRole("combobox", { name: "Palette" }).selectOption("blue-red");
  const level = (await page.evaluate(() => view.hierarchy.levels.length)) - 4;
  await page.getByRole("slider", { name: "Level" }).fill(String(level));
  await page.locator("canvas").focus();
  await press(page, "PageUp");
  assert((await differenceFrom(page, { at: 71, level, palette: "blue-red" })) <= 2);
  assert.match(
    await page.locator(".ramp").evaluate((ramp) => ramp.style.background),
    /right, rgb\(\d, 4\d, 9\d\).*rgb\(10\d, 0, 3\d\)\)$/,
  );
  await page.getByRole("combobox", { name: "Axis of the slice" }).selectOption("x");
  assertNear((await viewpoint(page)).centre, [50, 39.5, 37], 0.2);
  await page.evaluate(() => view.removeAttribute("controls"));
  assert.deepEqual([await page.getByRole("slider").count(), await page.evaluate(() => events)], [0, ["load"]]);
});

test("names from a file stay text", async (t) => {
  const page = await show(t, 'src="names.vlod"');
  await page.mouse.move(...page.middle);
  await page.locator(".readout").waitFor();
  assert.deepEqual(await page.locator(".readout dt").allTextContents(), ["x", "y", MARKUP, 'say "hi" \\ é']);
  assert.deepEqual(await page.locator(".legend > span").allTextContents(), [MARKUP, "0", "", "24"]);
  await page.getByRole("combobox", { name: "Channel" }).selectOption({ index: 1 });
  assert.deepEqual(await page.locator(".legend > span").allTextContents(), ['say "hi" \\ é', "76", "", "100"]);
  assert.equal(await page.locator("img").count(), 0);
});

test("only what the view needs is requested, and what it has left is cancelled", async (t) => {
  const length = bytesOf("terrain.vlod").length;
  const name = `terrain.vlod?hold=${length - 1000}`;
  const page = await show(t, `src="${name}"`);
  const moveTo = (centre) =>
    page.evaluate((centre) => Object.assign(view, { viewpoint: { centre, scale: 2 } }), centre);
  assert(host.sent(name) < 0.35 * length, `${host.sent(name)} of ${length}`);
  await moveTo(TERRAIN);
  const held = () => host.requests(name).filter(({ end }) => end === length);
  await until(() => held().length > 0);
  await moveTo([0, 0]);
  await Promise.all([idle(page), until(() => held().every(({ isCancelled }) => isCancelled))]);
  assert((await differenceFrom(page)) <= 2);
  assert(host.sent(name) < 0.55 * length, `${host.sent(name)} of ${length}`);
  assert.deepEqual(await page.evaluate(() => events), ["load"]);
});

test("classes keep their colours at any zoom, and are listed", async (t) => {
  const page = await show(t, 'src="classes.vlod"');
  const classes = await page.evaluate(() => view.hierarchy.description.classes);
  assert.deepEqual(await page.locator(".legend li").allTextContents(), ["3", "40", "41", "200"]);
  for (const scale of [0.7, 3.3]) {
    await page.evaluate((scale) => Object.assign(view, { viewpoint: { centre: [350, 250], scale } }), scale);
    await idle(page);
    const shown = await page.evaluate(() => [...new Set(new Uint32Array(pixelsOf(view).buffer))].filter(Boolean));
    assert.deepEqual(shown.sort(), classes.map(({ colour }) => Buffer.from(colour).readUInt32LE()).sort());
  }
});
