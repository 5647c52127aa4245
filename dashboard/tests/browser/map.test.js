// The zones on the page: their names, their map, and what is said without them.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { data, directory, open, REAL_TRIPS, replace, run, serve, shown, texts, view } from "./harness.js";

/** @typedef {import("./harness.js").Page} Page */

const ROUTES = "#overall-routes";
const HARLEM = "1,74,75,9\n2,75,74,8\n3,74,74,7\n";

/** @param {string} dir */
function withZones(dir) {
  for (const name of ["taxi_zone_lookup.csv", "taxi_zones.zip"]) copyFileSync(data(name), join(dir, name));
  return dir;
}

/** Each circle as x, y and radius, within its map. @param {Page} page @param {string} selector */
const circles = (page, selector) =>
  page.evaluate(
    (all) =>
      [...document.querySelectorAll(all)].map((it) =>
        ["cx", "cy", "r"].map((name) => Number(it.getAttribute(name))),
      ),
    selector,
  );

/** Shows other routes, and waits for them. @param {Page} page @param {string} dir @param {string} rows */
async function rank(page, dir, rows) {
  replace(dir, "overallRoutes.csv", rows);
  await shown(page, `${ROUTES} li:first-child .figure`, rows.split(/[,\n]/)[3]);
}

test("one line says how to get the zones, and what is wrong with a file", async (t) => {
  const dir = directory({ "overallRoutes.csv": HARLEM });
  const page = await view(t, dir);
  assert.deepEqual(await texts(page, "#zone-files code"), ["taxi-producer download zones"]);
  await shown(page, `${ROUTES} .title`, "Zone 74 → Zone 75");

  replace(dir, "taxi_zones.zip", "<b>Forbidden</b>");
  replace(dir, "taxi_zone_lookup.csv", "LocationID,Zone\n74,North\n75,South\n");
  await shown(page, "#zone-files", "taxi_zones.zip: it is not a whole zip archive");
  await shown(page, `${ROUTES} .title`, "North → South");
  assert.ok(await page.locator(`${ROUTES} .map`).isHidden());
});

test("a real month gets its map as soon as the zones are there", REAL_TRIPS, async (t) => {
  const input = join(directory(), "green.parquet");
  copyFileSync(data("green_tripdata_2023-01.parquet"), input);
  const page = await view(t, await run(input));
  await shown(page, `${ROUTES} .title`, "Zone 74 → Zone 75");
  await shown(page, "#congestion .note", "4,324 trips could not be used: the input does not say whether");

  withZones(join(input, ".."));
  await shown(page, `${ROUTES} .title`, "East Harlem North → East Harlem South");
  await shown(page, `${ROUTES} .label`, "Forest Hills");
  await shown(page, "footer", "Taxi and Limousine Commission");
  assert.deepEqual(await texts(page, `${ROUTES} .key span`), ["30", "300", "1K", "4K", "8K"]);
  assert.ok(await page.locator("#zone-files").isHidden());
  assert.equal(await page.locator(`${ROUTES} .arrow`).count(), 10);

  // Scrolling hides the tip, and is announced a frame later.
  await page.locator(`${ROUTES} .map`).scrollIntoViewIfNeeded();
  await page.evaluate(() => new Promise(requestAnimationFrame));
  await page.locator(`${ROUTES} .badge`).first().hover();
  await shown(page, "#tip", "Within Forest Hills 1,207 trips");
  assert.equal(await page.locator(`${ROUTES} .arrow:not(.faded)`).count(), 1);

  // Nine of the routes start in East Harlem.
  for (const width of [1400, 390]) {
    await page.setViewportSize({ width, height: 900 });
    await page
      .getByRole("button", { name: "Fit the map" })
      .and(page.locator(`${ROUTES} *`))
      .click();
    const badges = await circles(page, `${ROUTES} .badge circle`);
    const others = [...badges, ...(await circles(page, `${ROUTES} .stop`))];
    for (const badge of badges) {
      const [x, y, radius] = badge;
      assert.deepEqual(
        others.filter(([u, v, r]) => Math.hypot(u - x, v - y) < radius + r),
        [badge],
      );
    }
  }
});

test("a zone is shaded by its pickups, and a finger or the pointer names it", REAL_TRIPS, async (t) => {
  const trip = (/** @type {string} */ zones) => `1,2022-03-01 08:00:00,2022-03-01 08:30:00,${zones}\n`;
  const header = "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID\n";
  const input = withZones(directory({ "trips.csv": header + trip("132,138").repeat(40) + trip("264,132") }));
  const { url } = await serve(t, ["view", await run(join(input, "trips.csv"))]);
  const page = await open(t, url, { hasTouch: true });
  await shown(page, `${ROUTES} .key span`);
  const [kennedy, laGuardia] = await circles(page, `${ROUTES} .stop`);
  const canvas = page.locator(`${ROUTES} canvas`);
  const red = (/** @type {number[]} */ at) =>
    canvas.evaluate(
      (/** @type {HTMLCanvasElement} */ it, [x, y]) => it.getContext("2d")?.getImageData(x, y, 1, 1).data[0],
      at,
    );
  assert.deepEqual([await red(kennedy), await red(laGuardia)], [0x9a, 0xfb]);

  const overlay = page.locator(`${ROUTES} .map svg`);
  await overlay.tap({ position: { x: kennedy[0] + 6, y: kennedy[1] + 18 } });
  await shown(page, "#tip", "JFK Airport Queens · zone 132 40 pickups, 1 dropoff");
  await overlay.hover({ position: { x: laGuardia[0] - 8, y: laGuardia[1] } });
  await shown(page, "#tip", "LaGuardia Airport Queens · zone 138 0 pickups, 40 dropoffs");
});

test(
  "the map widens for new routes and closes in at rest, but never against the reader",
  REAL_TRIPS,
  async (t) => {
    const dir = withZones(directory({ "overallRoutes.csv": HARLEM }));
    const page = await view(t, dir);
    const stops = () => circles(page, `${ROUTES} .stop`);
    await shown(page, `${ROUTES} .label.featured`);
    await page.getByRole("button", { name: "Fit the map" }).click();
    const [north] = await stops();
    const canvas = page.locator(`${ROUTES} canvas`);
    // A new painting would wipe this out.
    await canvas.evaluate((/** @type {HTMLCanvasElement} */ it) =>
      it.getContext("2d")?.clearRect(0, 0, 1, 1),
    );
    await rank(page, dir, "1,74,41,11\n");
    assert.deepEqual((await stops())[0], north);
    const alpha = await canvas.evaluate(
      (/** @type {HTMLCanvasElement} */ it) => it.getContext("2d")?.getImageData(0, 0, 1, 1).data[3],
    );
    assert.equal(alpha, 0);

    await page.emulateMedia({ reducedMotion: "reduce" });
    await rank(page, dir, "1,74,132,22\n");
    const { width = 0, height = 0 } = (await canvas.boundingBox()) ?? {};
    const wide = await stops();
    assert.ok(wide.every(([x, y]) => x > 0 && y > 0 && x < width && y < height));
    await rank(page, dir, "1,74,41,33\n");
    await page.locator(`${ROUTES} .stop[cx="${wide[0][0]}"]`).waitFor({ state: "detached" });
    const [[x, y], central] = await stops();
    assert.ok(Math.hypot(central[0] - x, central[1] - y) > 40);

    await page.locator(`${ROUTES} .map svg`).dblclick({ position: { x, y } });
    const [steered] = await stops();
    assert.ok(Math.hypot(steered[0] - x, steered[1] - y) < 2);
    await rank(page, dir, "1,74,44,44\n");
    assert.deepEqual((await stops())[0], steered);
  },
);

test("the zones lie under every map of coordinates, and name its places", REAL_TRIPS, async (t) => {
  const places = ["--zones", data("rectangles.csv"), "--near", "40.73122,-73.98232"];
  const dir = directory({ "trips.csv": readFileSync(data("debs-2013-first-hour.csv"), "utf8") });
  const page = await view(t, await run(join(dir, "trips.csv"), "--queries", "all", ...places));
  await shown(page, "#hot-zones li:first-child .title", "Upper West Side");

  withZones(dir);
  await shown(page, "#hot-zones li:first-child .title", "Central Park");
  await shown(page, "#hot-cells li:first-child .title", "Greenwich Village North");
  await shown(page, `${ROUTES} li:first-child .title`, "Around Midtown South");
  assert.deepEqual(
    [await page.locator(".map.charted").count(), await page.locator(".key span").count()],
    [7, 0],
  );
});
