// The page over what the processor really writes.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  data,
  directory,
  open,
  painted,
  REAL_TRIPS,
  run,
  SHARED,
  serve,
  shown,
  synthetic,
  texts,
  view,
} from "./harness.js";

/** @param {string} path */
const rowsOf = (path) =>
  readFileSync(path, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));

/** @param {string} folder @param {string} file */
const expected = (folder, file) => rowsOf(join(SHARED, "expected", folder, file));

test("the demo moves", async (t) => {
  const page = await open(t, (await serve(t, ["demo", "--output", directory()])).url);
  await shown(page, "#phase", "Live");
  await shown(page, "#synthetic");
  await shown(page, "#lead #top-routes li:nth-child(10)");
  for (const selector of ['[data-gauge="Event time"]', '[data-gauge="Trips"] .figure', "#top-routes ol"]) {
    const before = await page.locator(selector).textContent();
    await page.locator(selector, { hasNotText: before ?? "" }).waitFor();
  }
  await painted(page, "#top-routes");
  await shown(page, "#saturation .run.open");
});

test("zones are named, and a stray day stays off the chart", REAL_TRIPS, async (t) => {
  const name = "green_tripdata_2023-01";
  const dir = await run(data(`${name}.parquet`), "--headers");
  const page = await view(t, dir, "--zone-names", data("taxi_zone_lookup.csv"));
  await shown(page, "#phase", "Finished");

  const counts = expected(name, "overallRoutes.csv").map((row) => Number(row[3]).toLocaleString("en-US"));
  assert.deepEqual(await texts(page, "#overall-routes .figure"), counts);
  await shown(page, "#overall-routes li:first-child", "East Harlem North → East Harlem South");
  await painted(page, "#overall-routes");

  await shown(page, "#congestion .note", "9 Dec 2022 (1 trip)");
  assert.equal(await page.locator("#congestion .column").count(), 31);
  await page.locator("#congestion .day").first().hover();
  await shown(page, "#tip", "1 Jan 2023 341 trips, mean $28.33");
  assert.deepEqual(await texts(page, "#saturation .caption"), ["Vendor 2", "Vendor 1"]);

  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#top-routes header a")]);
  assert.equal(download.suggestedFilename(), "topRoutes.csv");
  assert.ok(readFileSync(await download.path()).equals(readFileSync(join(dir, "topRoutes.csv"))));
});

test("coordinates fill every map, also on a phone", REAL_TRIPS, async (t) => {
  const name = "debs-2013-first-hour";
  const places = ["--zones", data("rectangles.csv"), "--near", "40.73122,-73.98232"];
  const page = await view(
    t,
    await run(data(`${name}.csv`), "--queries", "all", "--radius", "200", ...places),
  );

  const routes = expected(name, "overallRoutes.csv").map(([, start, end]) => `${start} → ${end}`);
  assert.deepEqual(await texts(page, "#overall-routes .detail"), routes);
  await painted(page, "#overall-routes");
  await page.locator("#overall-routes li").first().hover();
  await shown(page, "#overall-routes .arrow.faded");
  assert.equal(await page.locator("#overall-routes .arrow:not(.faded)").count(), 1);

  await page.getByRole("button", { name: "End" }).click();
  await shown(page, "#profitable-areas li:first-child", expected(name, "profitableAreas.csv").at(-1)?.[2]);
  await shown(page, "#return-trips .note", `${expected(name, "returnTrips.csv").length} pairs`);
  await shown(page, "#nearby-dropoffs .badge", "1");
  await shown(page, "#hot-zones .heat");

  await page.setViewportSize({ width: 340, height: 700 });
  await page.locator("#hot-cells .map").scrollIntoViewIfNeeded();
  const sticksOut = await page
    .locator(".panel:visible, .map:visible, table, .ranking:visible")
    .evaluateAll((all) =>
      all
        .filter((it) => it.getBoundingClientRect().right > innerWidth)
        .map((it) => it.closest("section")?.id),
    );
  assert.deepEqual(sticksOut, []);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 340);
});

test("the slider picks a day of the heat map", REAL_TRIPS, async (t) => {
  const name = "yellow-2009-01-points";
  const page = await view(t, await run(data(`${name}.csv`), "--queries", "hot-cells"));
  await shown(page, "#hot-cells output", "23 Jan 2009");
  await shown(page, "#hot-cells li:first-child .figure", "80.9");

  await page.getByLabel("Day of the month").fill("27");
  await shown(page, "#hot-cells output", "27 Jan 2009");
  const best = expected(name, "hotCells.csv").find(([, , , day]) => day === "27");
  await shown(page, "#hot-cells li:first-child .figure", Number(best?.[4]).toFixed(1));
  assert.ok(await page.locator("#top-routes").isHidden());
});

test("a run of views alone has a panel for each, with the rows of its file", async (t) => {
  const sql = `
    CREATE MATERIALIZED VIEW hourly AS SELECT window_start, vendor_id, count(*) AS trips
      FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY ALL;
    CREATE MATERIALIZED VIEW busiest AS SELECT pickup_location_id, count(*) AS "<b>", count(*) / 0 AS nothing
      FROM trips GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5;`;
  const input = await synthetic("--layout", "yellow-2022", "--trips", "5000", "--days", "3");
  const dir = await run(input, "--sql", join(directory({ "views.sql": sql }), "views.sql"));
  /** @param {string} file @param {number} at */
  const column = (file, at) =>
    rowsOf(join(dir, file))
      .map((row) => row[at])
      .slice(1);
  const page = await view(t, dir);
  await shown(page, "#synthetic");
  await shown(page, "#status li", "hourly.csv");
  assert.deepEqual(await texts(page, ".panel:visible h2"), [
    "busiest",
    "hourly",
    "Rejected and late",
    "Files",
  ]);

  assert.deepEqual(await texts(page, "#rows-busiest th"), ["pickup_location_id", "<b>", "nothing"]);
  assert.deepEqual(await texts(page, "#rows-busiest td:first-child"), column("busiest.csv", 0));
  await shown(page, "#rows-busiest .remarks", "division by zero");
  await page.click("#rows-busiest summary");
  await shown(page, "#rows-busiest pre", "ORDER BY 2 DESC");

  const vendors = [...new Set(column("hourly.csv", 1))].sort();
  assert.deepEqual(await texts(page, "#rows-hourly .legend button"), vendors);
  await page.click("#rows-hourly th:last-child button");
  await shown(page, "#rows-hourly [aria-sort]");
  const counts = column("hourly.csv", 2).sort((a, b) => Number(b) - Number(a));
  assert.deepEqual(await texts(page, "#rows-hourly td:last-child"), counts);
});

test("hostile input is shown as text", async (t) => {
  const markup = "<img src=x onerror=alert(1)>";
  const trip = (/** @type {number} */ minute) =>
    `${markup},2022-03-01 08:0${minute}:00,2022-03-01 08:0${minute}:30,7,8\n`;
  const header = "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID\n";
  const input = directory({
    "<b>trips.csv": `${header}${[1, 2, 3, 4, 5].map(trip).join("")}1,<script>alert(2)</script>,,7,8\n`,
    "zones.csv": `LocationID,Borough,Zone\n7,<i>Queens,${markup}\n`,
  });
  const page = await view(
    t,
    await run(join(input, "<b>trips.csv")),
    "--zone-names",
    join(input, "zones.csv"),
  );

  await shown(page, "#source", "<b>trips.csv");
  await shown(page, "#overall-routes .title", `${markup} → Zone 8`);
  await shown(page, "#faults code", "<script>alert(2)</script>");
  await page.locator("#saturation .run").hover();
  await shown(page, "#tip", markup);
  assert.equal(await page.locator("body :is(script, b, i, img[onerror])").count(), 0);
});
