// The panels of SQL views, over files that are written here.

import assert from "node:assert/strict";
import { test } from "node:test";
import { directory, query, replace, shown, snapshot, texts, view } from "./harness.js";

const PANEL = "#rows-v";
const WINDOW = { window_start: "timestamp" };

/** So many hours into January 2023. @param {number} hours */
const hour = (hours) => new Date(Date.UTC(2023, 0, 1, hours)).toISOString().slice(0, 19).replace("T", " ");

/**
 * The files of a run with the one view `v`.
 * @param {Record<string, string>} types @param {string[]} lines @param {object} [fields] of its query
 */
function files(types, lines, fields = {}) {
  const header = Object.keys(types).map((name) => `"${name.replaceAll('"', '""')}"`);
  const queries = [{ ...query("v", types, { is_view: true, kind: "log" }), ...fields }];
  return { ".dashboard.json": snapshot({ queries }), "v.csv": `${[header, ...lines].join("\n")}\n` };
}

const HOURLY = { ...WINDOW, trips: "integer", revenue: "decimal" };
const MONTH = Array.from({ length: 744 }, (_, at) => `${hour(at)},${at === 3 ? 900 : at % 24},${at}.50`);

/** Points at the chart's left or right end. @param {import("./harness.js").Page} page @param {"first" | "last"} end */
async function pointAt(page, end) {
  const sheet = page.locator(`${PANEL} .chart .hover`);
  const width = (await sheet.boundingBox())?.width ?? 0;
  await sheet.hover({ position: { x: end === "first" ? 2 : width - 2, y: 20 } });
}

test("a view has its SQL folded, its notes and its file, and no built-in panel shows", async (t) => {
  const glance = { sql: "SELECT zone\nFROM zones", notes: ["12 values are NULL after a division by zero"] };
  const page = await view(t, directory(files({ zone: "text" }, ["zone", ""], { glance, unused: 3 })));
  assert.deepEqual(await texts(page, `${PANEL} td`), ["null", "zone"]);
  await shown(page, `${PANEL} .note`, "12 values are NULL after a division by zero.");
  await shown(page, `${PANEL} .note`, "3 trips could not be used: longer than --max-trip.");
  await shown(page, "#status li", "v.csv");
  assert.deepEqual(await texts(page, ".panel:visible h2"), ["v", "Rejected and late", "Files"]);
  assert.equal(await page.locator(`${PANEL} :is(pre, figure):visible`).count(), 0);
  await page.click(`${PANEL} summary`);
  assert.deepEqual(await texts(page, `${PANEL} pre`), [glance.sql]);
});

test("the keyboard sorts all of a log, and the order and the focus outlast new rows", async (t) => {
  const dir = directory(files(HOURLY, MONTH));
  const page = await view(t, dir);
  const first = `${PANEL} tr:first-child td`;
  await shown(page, `${PANEL} .note`, "The latest 500 of 744 rows.");
  await page.getByRole("button", { name: "trips" }).press("Enter");
  await shown(page, `${PANEL} .note`, "The first 500 of 744 rows, by trips.");
  assert.deepEqual(await texts(page, first), [hour(3), "900", "3.50"]);

  replace(dir, "v.csv", files(HOURLY, [...MONTH, `${hour(744)},5,1.00`])["v.csv"]);
  await shown(page, `${PANEL} .note`, "The first 500 of 745 rows, by trips.");
  await shown(page, `${PANEL} .period`, "1 Jan 2023 to 1 Feb 2023");
  assert.deepEqual(await texts(page, `${PANEL} [aria-sort="descending"] :focus`), ["trips"]);

  await page.getByRole("button", { name: "Undo sort" }).click();
  await shown(page, first, hour(744));
  assert.equal(await page.locator("[aria-sort]").count(), 0);
});

test("a month is charted whole, without its stray, by the measure that is picked", async (t) => {
  const page = await view(t, directory(files(HOURLY, ["2009-01-02 11:00:00,1,43.20", ...MONTH])));
  assert.deepEqual(await texts(page, `${PANEL} .period`), ["1 Jan 2023 to 31 Jan 2023"]);
  await shown(page, `${PANEL} figure .note`, "1 row far off in time left out.");
  await pointAt(page, "first");
  await shown(page, "#tip", "1 Jan 2023, 00:00 trips 0");

  await page.getByLabel("Measure").selectOption("revenue");
  await page.getByRole("button", { name: "Include" }).click();
  await shown(page, `${PANEL} .period`, "2 Jan 2009 to 31 Jan 2023");
  await pointAt(page, "first");
  await shown(page, "#tip", "2 Jan 2009, 11:00 revenue 43.20");
});

test("names, keys and SQL stay text, and each key has a line, also on a phone", async (t) => {
  const markup = "<img src=x onerror=alert(1)>";
  const types = { ...WINDOW, "<b>": "text", 'a,"b" & c': "double", ["__proto__"]: "integer" };
  const lines = [0, 1, 2].flatMap((at) => [`${hour(at)},${markup},0.${at + 1},7`, `${hour(at)},,0.05,${at}`]);
  const page = await view(t, directory(files(types, lines, { glance: { sql: markup, notes: [markup] } })));
  await page.setViewportSize({ width: 340, height: 700 });
  assert.deepEqual(await texts(page, `${PANEL} th`), Object.keys(types));
  assert.deepEqual(await texts(page, `${PANEL} .legend button`), [markup, "null"]);
  assert.equal(await page.locator(`${PANEL} .chart .line`).count(), 2);
  await pointAt(page, "last");
  await shown(page, "#tip", `02:00 a,"b" & c 0.30 · <b> ${markup} a,"b" & c 0.05 · <b> null`);
  for (const lines of [1, 2]) {
    await page.getByRole("button", { name: "null" }).click();
    assert.equal(await page.locator(`${PANEL} .chart .line`).count(), lines);
  }

  await page.getByRole("button", { name: 'a,"b" & c' }).click();
  await shown(page, `${PANEL} [aria-sort]`, 'a,"b" & c');
  await page.getByLabel("Measure").selectOption("__proto__");
  await shown(page, `${PANEL} .chart text`, "8");
  assert.equal(await page.locator("main :is(b, img)").count(), 0);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 340);
});

test("a view that loses the chosen columns starts afresh", async (t) => {
  const dir = directory(files(HOURLY, MONTH));
  const page = await view(t, dir);
  await page.getByLabel("Measure").selectOption("revenue");
  await page.getByRole("button", { name: "revenue" }).click();
  await shown(page, `${PANEL} [aria-sort]`);
  const changed = files({ ...WINDOW, tips: "double" }, [`${hour(0)},`]);
  for (const [name, text] of Object.entries(changed)) replace(dir, name, text);
  await shown(page, `${PANEL} th`, "tips");
  await shown(page, `${PANEL} .chart`, "No values to draw");
});
