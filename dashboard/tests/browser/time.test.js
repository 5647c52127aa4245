// The slider, over what the processor really writes.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { directory, open, run, serve, shown, synthetic, texts, view } from "./harness.js";

/** @typedef {import("playwright-core").Page} Page */

const VIEWS = `
  CREATE MATERIALIZED VIEW hourly AS SELECT window_start AS hour, count(*) AS trips
  FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY 1;
  CREATE MATERIALIZED VIEW total AS SELECT count(*) AS trips FROM trips;`;

const trips = await synthetic("--layout", "demo", "--trips", "60000", "--days", "5");
const sql = join(directory({ "views.sql": VIEWS }), "views.sql");
const results = await run(trips, "--queries", "all", "--radius", "200", "--sql", sql, "--export", "jsonl");

/** The rows of a log until a moment. @param {string} stem @param {string} at @param {(row: any) => string} timeOf */
const until = (stem, at, timeOf = (row) => row.dropoff) =>
  readFileSync(join(results, `${stem}.jsonl`), "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line))
    .filter((row) => timeOf(row) <= at.replace("T", " "));

/** @param {Page} page */
const slider = (page) => page.getByRole("slider", { name: "Time" });

/** @param {Page} page @param {string} name */
const button = (page, name) => page.getByRole("button", { name, exact: true });

/** Waits until Top routes has the ranking and the counts of its moment. @param {Page} page */
async function settled(page) {
  const at = (await page.locator("#top-routes time[datetime*='T']").getAttribute("datetime")) ?? "";
  const { dropoff, routes } = until("topRoutes", at).at(-1);
  await shown(page, "#top-routes .note", `As of ${dropoff.slice(11)}`);
  const counts = routes.map((/** @type {{trips: number}} */ { trips }) => String(trips));
  assert.deepEqual(await texts(page, "#top-routes .figure"), counts);
  await shown(page, "#top-routes li:first-child", `${routes[0].start} → ${routes[0].end}`);
  return at;
}

test("a finished run opens on its busiest moment", async (t) => {
  const page = await view(t, results);
  const sumOf = (/** @type {{routes: {trips: number}[]}} */ { routes }) =>
    routes.reduce((sum, { trips }) => sum + trips, 0);
  const sums = until("topRoutes", "9999").map(sumOf);
  assert.equal(sumOf(until("topRoutes", await settled(page)).at(-1)), Math.max(...sums));
  await shown(page, "#lead #top-routes li:nth-child(10)");
});

test("the slider moves every log of events or windows, and no table", async (t) => {
  const page = await view(t, results);
  const opening = await settled(page);
  const box = await slider(page).boundingBox();
  assert.ok(box);
  await page.mouse.move(box.x + box.width * 0.9, box.y + box.height / 2);
  await page.mouse.down();
  await page.mouse.move(box.x + box.width * 0.3, box.y + box.height / 2, { steps: 30 });
  await page.mouse.up();
  const at = await settled(page);
  assert.notEqual(at, opening);

  const pairs = until("returnTrips", at, (row) => row.b.dropoff).length;
  await shown(page, "#return-trips .note", `${pairs.toLocaleString("en-US")} pairs by then`);
  await shown(page, "#profitable-areas .note", until("profitableAreas", at).at(-1).dropoff.slice(11));
  await shown(page, "#rows-hourly tbody tr:first-child", `${at.slice(0, 13).replace("T", " ")}:00:00`);
  await page.locator("#rows-hourly line.cursor:not([hidden])").waitFor({ state: "attached" });
  assert.deepEqual(await texts(page, "#rows-total td"), ["60,000"]);

  await slider(page).press("ArrowRight");
  const later = await settled(page);
  assert.equal(Date.parse(`${later}Z`) - Date.parse(`${at}Z`), 600_000);
  await page.reload();
  assert.equal(await settled(page), later);
});

test("a day of Congestion leads to that day, from where it plays to the end", async (t) => {
  const page = await view(t, results);
  await settled(page);
  await page.locator("#congestion .day[data-tip^='2 Mar 2022']").click();
  const at = await settled(page);
  assert.match(at, /^2022-03-02T/);
  await shown(page, "#time output", "Wed 2 Mar 2022");

  await button(page, "Play").click();
  await page.locator(`#top-routes time:not([datetime="${at}"])`).waitFor();
  await button(page, "Pause").click();
  assert.ok((await settled(page)) > at);

  await page.getByLabel("Speed").selectOption("6 h / s");
  await button(page, "Play").click();
  await button(page, "Play").waitFor();
  assert.equal(await slider(page).inputValue(), await slider(page).getAttribute("max"));
});

test("a live run stays at a moment while it goes on, until Live is pressed", async (t) => {
  const page = await open(t, (await serve(t, ["demo", "--output", directory()])).url);
  await page.getByRole("button", { name: "Live", pressed: true }).waitFor();
  await page.locator("#time input:not([max='0'], [max='1'], [max='2'])").waitFor();
  await slider(page).fill("1");
  await shown(page, "#top-routes .note", "As of");
  const [ranking, length] = [
    await page.textContent("#top-routes ol"),
    await slider(page).getAttribute("max"),
  ];
  await page.locator(`#time input:not([max='${length}'])`).waitFor();
  assert.equal(await page.textContent("#top-routes ol"), ranking);

  await button(page, "Live").click();
  await page.locator("#top-routes .note", { hasNotText: "As of" }).waitFor();
});

test("the keys cross a gap, and a moment of another run is given up", async (t) => {
  const row = (/** @type {string} */ time) => `${time},${time},1,2${",NULL".repeat(18)}\n`;
  const times = ["06-01 00:00", "06-01 00:30", "01-01 00:00", "01-01 00:30", "01-01 00:40"];
  const dir = directory({ "topRoutes.csv": times.map((time) => row(`2023-${time}:00`)).join("") });
  const page = await open(t, `${(await serve(t, ["view", dir])).url}#at=2024-03-14T18:00:00`);
  await shown(page, "#time output", "00:40:00Sun 1 Jan 2023");
  assert.equal(new URL(page.url()).hash, "");

  await slider(page).press("ArrowRight");
  await shown(page, "#top-routes time", "1 Jun, 00:00");
  await slider(page).press("End");
  await shown(page, "#top-routes .note", "As of 00:30:00");
  await button(page, "End").click();
  await shown(page, "#time output", "Sun 1 Jan 2023");
});
