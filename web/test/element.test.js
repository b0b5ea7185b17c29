// <vorolod-view> as a picture: its size, its pixels, its loading and its errors.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { idle, launch, pageAt, pageWith, serveProject, until } from "./support/browser.js";
import { bytesOf } from "./support/files.js";

const [browser, host, other] = await Promise.all([launch(), serveProject(), serveProject()]);
after(() => browser.close().then(host.close).then(other.close));

const TINY = `data:;base64,${bytesOf("tiny.vlod").toString("base64")}`;
const show = (t, markup, options) => pageWith(t, browser, host, markup, options);
const eventsOf = (page) => page.evaluate(() => events);

/** The share of the canvas that is opaque, and how many colours it has. */
const look = (page) =>
  page.evaluate(() => {
    const pixels = new Uint32Array(pixelsOf(view).buffer);
    return {
      opaque: pixels.filter((pixel) => pixel >>> 24 === 255).length / pixels.length,
      colours: new Set(pixels).size,
    };
  });

test("it takes the room that an <img> would", async (t) => {
  const picture = `data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' width='600' height='400'/>`;
  const ways = [
    "",
    'width="300"',
    'height="100"',
    'width="90" height="200"',
    'style="width:50%"',
    'style="height:50px"',
    'style="max-width:150px"',
    "hidden",
  ];
  const pairs = ways.map(
    (way) =>
      `<div><img src="${picture}" ${way}></div><div><vorolod-view src="island.vlod" ${way}></vorolod-view></div>`,
  );
  const page = await show(t, pairs.join(""));
  const sizesOf = (tag) => page.$$eval(tag, (all) => all.map((element) => [element.offsetWidth, element.offsetHeight]));
  assert.deepEqual(await sizesOf("vorolod-view"), await sizesOf("img"));
  assert.deepEqual(
    await eventsOf(page),
    ways.map(() => "load"),
  );
});

test("at one pixel for each sample it shows the file's own colours, at the screen's density", async (t) => {
  const markup = `<vorolod-view id="view" src="photo.vlod" width="256" alt="An astronaut"></vorolod-view>`;
  const page = await show(t, markup, { deviceScaleFactor: 2 });
  const differing = await page.evaluate(async () => {
    const [shown, { pixels }] = [pixelsOf(view), await view.hierarchy.paint()];
    return [shown.length, shown.filter((byte, at) => byte !== pixels[at]).length];
  });
  assert.deepEqual(differing, [512 * 512 * 4, 0]);
  assert.equal(await page.getByRole("img", { name: "An astronaut" }).count(), 1);
  await page.evaluate(() => Object.assign(view, { width: 400, height: 200 }));
  await idle(page);
  assert.deepEqual(await page.evaluate(() => [canvasOf(view).width, canvasOf(view).height]), [800, 400]);
  assert.equal((await look(page)).opaque, 0.5);
  await page.evaluate(() => Object.assign(view, { style: "object-fit: cover", height: 201 }));
  await idle(page);
  assert.equal((await look(page)).opaque, 1);
});

for (const name of ["photo-sites.vlod?", "photo.vlod?", "terrain.vlod?", "terrain.vlod?whole&"]) {
  test(`${name} shows a picture after 2 kB, and sharpens with the rest`, async (t) => {
    const page = await show(t, `<vorolod-view id="view" src="${name}hold=2000" width="400"></vorolod-view>`, {
      waits: false,
    });
    await page.waitForFunction(() => view.hierarchy?.levels[view.shownLevel]?.points > 100);
    const [early, level] = [await look(page), await page.evaluate(() => view.shownLevel)];
    assert(host.sent(`${name}hold`) <= 2000 && early.opaque === 1 && early.colours > 100, JSON.stringify(early));
    assert.deepEqual(await eventsOf(page), []);
    host.release(`${name}hold=2000`);
    await idle(page);
    assert((await page.evaluate(() => view.shownLevel)) > level);
    assert.deepEqual(await eventsOf(page), ["load"]);
  });
}

test("a data: URL of 100 bytes is a picture, and a placeholder until the file has as much", async (t) => {
  assert(bytesOf("tiny.vlod").length <= 100);
  const markup = `<body style="display:flex"><vorolod-view id="view" src="${TINY}"></vorolod-view>
    <vorolod-view id="held" src="photo-sites.vlod?hold=60" placeholder="${TINY}"></vorolod-view>`;
  const page = await show(t, markup, { waits: false, viewport: { width: 1100, height: 600 } });
  await page.waitForFunction(
    () => view.complete && held.shownLevel === 0 && held.shadowRoot.querySelector("vorolod-view").complete,
  );
  assert((await look(page)).colours > 1000);
  assert((await page.locator("#held").screenshot()).equals(await page.locator("#view").screenshot()));
  host.release("hold=60");
  await idle(page);
  assert.equal(await page.locator("#held vorolod-view").count(), 0);
});

for (const [name, event, hasPicture] of [
  ["none.vlod", /^missing: .*404/, false],
  ["newer.vlod", /^newer: .*version 99/, false],
  ["cut-header.vlod", /^cut: /, false],
  ["too-huge.vlod", /^input: .*claims/, false],
  ["cut-sites.vlod", /^cut: .*4 of its 5 levels/, true],
  ["cut-tiles.vlod", /^cut: /, true],
  ["damaged-sites.vlod", /^damaged: level 4/, true],
  ["damaged-tile.vlod", /^damaged: .*columns 2054 to 2199/, true],
  ["huge.vlod", /^load$/, true],
]) {
  test(`${name} shows what is complete, and raises one event`, async (t) => {
    // From another origin, a file's length is hidden.
    const markup = `<vorolod-view id="view" src="${other.url}/files/${name}" alt="A map"></vorolod-view>`;
    const page = await show(t, markup);
    const events = await eventsOf(page);
    assert(events.length === 1 && event.test(events[0]), events.join());
    if (hasPicture) assert.equal((await look(page)).opaque, 1);
    assert.equal(await page.getByText("A map").isVisible(), !hasPicture);
  });
}

test("a box of any size gets a canvas that a browser grants", async (t) => {
  const page = await show(
    t,
    `<vorolod-view id="view" src="huge.vlod" style="max-width:none;height:300px;width:60000px"></vorolod-view>`,
  );
  assert.equal(await page.evaluate(() => canvasOf(view).width), 8192);
  assert((await look(page)).opaque > 0);
});

test("an attribute that cannot be followed is reported and left out", async (t) => {
  const page = await show(
    t,
    `<vorolod-view id="view" src="photo-sites.vlod" level="9" palette="jet" slice="z=1"></vorolod-view>`,
  );
  assert.deepEqual(
    (await eventsOf(page)).map((event) => event.split(" is ")[0]),
    ['options: level="9"', 'options: palette="jet"', 'options: slice="z=1"', "load"],
  );
  assert.equal(await page.evaluate(() => view.shownLevel), 4);
});

test("a new src or a removal cancels the old requests, and a move requests nothing", async (t) => {
  const page = await show(t, `<vorolod-view id="view" src="photo-sites.vlod?hold=700"></vorolod-view><p></p>`, {
    waits: false,
  });
  await page.waitForFunction(() => view.shownLevel > 0);
  await page.evaluate(() => view.setAttribute("src", "island.vlod?second"));
  await Promise.all([idle(page), until(() => host.requests("hold=700")[0].isCancelled)]);
  assert.deepEqual(await page.evaluate(() => [view.offsetWidth, view.offsetHeight, events]), [600, 400, ["load"]]);
  const count = host.requests("?second").length;
  await page.evaluate(() => document.querySelector("p").append(view));
  await idle(page);
  assert.equal(host.requests("?second").length, count);

  await page.evaluate(() => view.setAttribute("src", "photo-sites.vlod?hold=701"));
  await page.waitForFunction(() => view.shownLevel > 0 && view.offsetWidth === 512);
  await page.evaluate(() => Object.assign(window, { view }).view.remove());
  await until(() => host.requests("hold=701")[0].isCancelled && page.workers().length === 0);
  host.release("hold=701");
  await page.evaluate(() => document.body.append(view));
  await idle(page);
  assert.deepEqual(await page.evaluate(() => [view.shownLevel, events]), [4, ["load", "load"]]);
});

test("300 elements share a few workers, and lazy ones wait for the viewport", async (t) => {
  const page = await show(
    t,
    `${`<vorolod-view src="${TINY}" width="40"></vorolod-view>`.repeat(300)}
    <div style="height:3000px"></div><vorolod-view id="view" src="photo-sites.vlod?lazy" loading="lazy"></vorolod-view>`,
  );
  assert.deepEqual(await eventsOf(page), Array(300).fill("load"));
  assert(page.workers().length > 0 && page.workers().length <= 4);
  assert.deepEqual([host.requests("?lazy").length, await page.evaluate(() => canvasOf(view).width)], [0, 0]);
  await page.locator("#view").scrollIntoViewIfNeeded();
  await page.waitForFunction(() => view.shownLevel === 4);
});

test("it runs under a strict Content Security Policy, and names what one lacks", async (t) => {
  const markup = `<vorolod-view src="island.vlod" controls></vorolod-view>`;
  const policy = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
  const under = async (policy) => eventsOf(await show(t, markup, { query: `?csp=${encodeURIComponent(policy)}` }));
  assert.deepEqual(await under(`${policy}; worker-src blob:`), ["load"]);
  assert.match((await under(policy)).join(), /^unavailable: .*worker-src blob:/);
});

test("the demo shows its photo arriving, and takes a dropped file", async (t) => {
  const page = await pageAt(t, browser, `${host.url}/web/demo/`);
  await page.waitForFunction(() => photo.shownLevel !== null && !photo.complete);
  await page.selectOption("#speed", "48000");
  await page.waitForFunction(() => photo.complete && photo.shownLevel === 5 && progress.value === 1);
  await page.evaluate(async () => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([await (await fetch("/files/volume.vlod")).blob()], "volume.vlod"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  });
  await idle(page);
  assert.deepEqual(await page.evaluate(() => viewer.hierarchy.description.shape), [100, 80, 75]);
  assert((await eventsOf(page)).every((event) => event === "load"));
});
