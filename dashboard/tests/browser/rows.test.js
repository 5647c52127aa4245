// The general panel, with queries that the page does not know.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { directory, query, replace, shown, snapshot, texts, view } from "./harness.js";

const TIPS = query("tips_by_cell", { cell: "text", trips: "integer", tips: "decimal", share: "double" });
const CSV = "cell,trips,tips,share\n159.160,9,2.50,0.5\n<b>x</b>,12000,,0.125\nnull,10,-1.00,\n";
const PANEL = "#rows-tips_by_cell";

test("an unknown query is a table of typed columns, with its download", async (t) => {
  const dir = directory({ ".dashboard.json": snapshot({ queries: [TIPS] }), "tips_by_cell.csv": CSV });
  const page = await view(t, dir);
  assert.deepEqual(await texts(page, `${PANEL} td`), [
    ...["159.160", "9", "2.50", "0.500"],
    ...["<b>x</b>", "12,000", "null", "0.125"],
    ...["null", "10", "-1.00", "null"],
  ]);
  assert.deepEqual(await texts(page, `${PANEL} :is(h2, .rows .note span)`), ["Tips by cell", "3 rows."]);
  assert.equal(await page.locator(`${PANEL} .null`).count(), 2);
  const alignments = await page
    .locator(`${PANEL} tr:first-child td`)
    .evaluateAll((cells) => cells.map((cell) => getComputedStyle(cell).textAlign));
  assert.deepEqual(alignments, ["start", "right", "right", "right"]);

  const [download] = await Promise.all([page.waitForEvent("download"), page.click(`${PANEL} header a`)]);
  assert.equal(readFileSync(await download.path(), "utf8"), CSV);
});

test("a heading sorts, with nulls last, and the order outlasts new rows", async (t) => {
  const dir = directory({ ".dashboard.json": snapshot({ queries: [TIPS] }), "tips_by_cell.csv": CSV });
  const page = await view(t, dir);
  const tips = () => texts(page, `${PANEL} td:nth-child(3)`);
  for (const [state, expected] of [
    ['[aria-sort="descending"]', "2.50 -1.00 null"],
    ['[aria-sort="ascending"]', "-1.00 2.50 null"],
    [":not([aria-sort])", "2.50 null -1.00"],
    ['[aria-sort="descending"]', "2.50 -1.00 null"],
  ]) {
    await page.getByRole("button", { name: /^tips/ }).click();
    await shown(page, `${PANEL} th${state}`, "tips");
    assert.equal((await tips()).join(" "), expected);
  }
  replace(dir, "tips_by_cell.csv", `${CSV}new,1,10.00,1\n`);
  await shown(page, `${PANEL} .note`, "4 rows");
  assert.deepEqual(await tips(), ["10.00", "2.50", "-1.00", "null"]);
  assert.deepEqual(await texts(page, `${PANEL} [aria-sort="descending"]`), ["tips"]);
});

test("a long, wide log scrolls inside its panel on a phone", async (t) => {
  const types = Object.fromEntries([..."abcdefghijkl"].map((name) => [name, "integer"]));
  const csv = Array.from({ length: 600 }, (_, row) => `${Array(12).fill(row + 1)}\n`).join("");
  const queries = [query("wide", types, { kind: "log" })];
  const page = await view(t, directory({ ".dashboard.json": snapshot({ queries }), "wide.csv": csv }));
  await page.setViewportSize({ width: 340, height: 700 });
  await shown(page, "#rows-wide .note", "The latest 500 of 600 rows");
  assert.equal(await page.locator("#rows-wide td").first().textContent(), "600");
  assert.ok(await page.locator("#rows-wide .sheet").evaluate((it) => it.scrollWidth > it.clientWidth));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 340);
});

test("each unknown query is empty or fails on its own, whatever its name", async (t) => {
  const types = { n: "integer" };
  const queries = [
    ...["status", "empty", "damaged", ".."].map((name) => query(name, types)),
    query("outside", types, { file_stem: "../outside" }),
    { name: "undeclared" },
  ];
  const files = { "status.csv": "7\n", "damaged.csv": "1\nx\n" };
  const page = await view(t, directory({ ".dashboard.json": snapshot({ queries }), ...files }));
  await shown(page, "#rows-status td", "7");
  await shown(page, "#status li", "status.csv");
  assert.ok(await page.locator("#status header a").isHidden());
  await shown(page, '#rows-empty[data-state="empty"]', "No rows yet");
  await shown(page, '#rows-damaged[data-state="error"]', 'damaged.csv, line 2: "x" is not a whole number');
  await shown(page, '#rows-outside[data-state="error"]', "the snapshot of outside");
  await shown(page, '#rows-undeclared[data-state="error"]', "no output named");
  await shown(page, '[id="rows-.."][data-state="error"]', "404");
});
