// The page when there is little to show, or something is wrong.

import assert from "node:assert/strict";
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { directory, open, replace, serve, shown, snapshot, texts, view } from "./harness.js";

const ROUTES = "1,161.170,160.170,3\n2,156.163,156.163,2\n";

test("an empty run says so, and fills up without a reload", async (t) => {
  const dir = directory({ ".dashboard.json": snapshot({}) });
  const page = await view(t, dir);
  await shown(page, "#phase", "Starting");
  await shown(page, "#nothing", "No results yet");

  const names = [
    ...["top-routes", "overall-routes", "congestion", "saturation", "profitable-areas"],
    ...["return-trips", "nearby-dropoffs", "hot-zones", "hot-cells"],
  ];
  replace(dir, ".dashboard.json", snapshot({ phase: "working", queries: names.map((name) => ({ name })) }));
  for (const name of [...names, "faults"]) await shown(page, `#${name}[data-state="empty"] .empty`, "No ");
  assert.ok(await page.locator("#nothing").isHidden());

  replace(dir, "overallRoutes.csv", ROUTES);
  assert.deepEqual(await texts(page, "#overall-routes .figure"), ["3", "2"]);
});

test("a lost server is announced, and found again", async (t) => {
  const dir = directory({ "overallRoutes.csv": ROUTES });
  const { url, stop } = await serve(t, ["view", dir]);
  const page = await open(t, url);
  await shown(page, "#phase", "Result files only");
  await shown(page, "#overall-routes li");

  await stop();
  await shown(page, "#phase", "Disconnected");
  await shown(page, "#banner", "does not answer");
  assert.deepEqual(await texts(page, "#overall-routes .figure"), ["3", "2"]);

  replace(dir, "overallRoutes.csv", "1,161.170,160.170,44\n");
  await serve(t, ["view", dir], new URL(url).port);
  await shown(page, "#overall-routes .figure", "44");
  assert.ok(await page.locator("#banner").isHidden());
});

test("a run that died is not called live", async (t) => {
  const dir = directory({ ".dashboard.json": snapshot({ phase: "working" }) });
  utimesSync(join(dir, ".dashboard.json"), 0, 0);
  const page = await view(t, dir);
  await shown(page, "#phase", "Silent");
  await shown(page, "#banner", "has not reported");
});

test("a job that waits says for what, with a command to copy, until the wait is over", async (t) => {
  const command = "taxi-producer close --topic <b>";
  const waiting = {
    reason: "publisher",
    message: `waiting for a publish; give it up with \`${command}\``,
    command,
  };
  const dir = directory({ ".dashboard.json": snapshot({ phase: "working", waiting }) });
  const page = await view(t, dir);
  await shown(page, "#phase", "Waiting");
  await shown(page, "#banner", "Waiting for a publish");
  assert.deepEqual(await texts(page, "#banner code"), [command]);

  replace(dir, ".dashboard.json", snapshot({ phase: "working" }));
  await shown(page, "#phase", "Live");
  assert.ok(await page.locator("#banner").isHidden());
});

test("a damaged file fails its own panel only, until it is mended", async (t) => {
  const dir = directory({
    "overallRoutes.csv": ROUTES,
    "congestionArea.csv": "2022/03/01,4,9.50\nnonsense\n",
  });
  const page = await view(t, dir);
  await shown(page, '#congestion[data-state="error"]', "congestionArea.csv, line 2");
  await shown(page, "#overall-routes li");

  replace(dir, "congestionArea.csv", "2022/03/01,4,\n");
  await shown(page, "#congestion .column");
});

test("odd figures leave the charts whole", async (t) => {
  const days = ["2019/01/31,1,900.00", "2019/02/01,500,20.00", "2019/02/02,500,", "2023/02/01,400,30.00"];
  const page = await view(
    t,
    directory({
      "congestionArea.csv": `${days.join("\n")}\n`,
      "saturatedVendor.csv": "1,2022-03-01 08:00:00,2022-03-01 08:00:00,2\n",
      "hotCells.csv": "2009-02,-7399,4075,31,-0.5000\n",
    }),
  );
  await shown(page, "#congestion .clipped");
  assert.equal(await page.locator("#congestion .break").count(), 1);
  assert.deepEqual(await texts(page, "#congestion text:has-text('$')"), ["$20", "$25", "$30"]);
  await shown(page, "#saturation .run");
  await shown(page, "#hot-cells output", "Feb 2009");
  assert.doesNotMatch(await page.locator("main").innerHTML(), /NaN|undefined|Infinity/);
});

test("a map stays where it is put until it is fitted again", async (t) => {
  const dir = directory({ "overallRoutes.csv": ROUTES });
  const page = await view(t, dir);
  const [fitted] = await texts(page, "#overall-routes .scale");
  await page.getByRole("button", { name: "Zoom out" }).click({ clickCount: 3 });
  const [wide] = await texts(page, "#overall-routes .scale");
  assert.notEqual(wide, fitted);

  replace(dir, "overallRoutes.csv", ROUTES.replace(",3\n", ",44\n"));
  await shown(page, "#overall-routes .figure", "44");
  assert.deepEqual(await texts(page, "#overall-routes .scale"), [wide]);
  await page.getByRole("button", { name: "Fit the map" }).click();
  assert.deepEqual(await texts(page, "#overall-routes .scale"), [fitted]);
});

test("light and dark both keep the faintest text readable", async (t) => {
  const page = await view(t, directory({ "overallRoutes.csv": ROUTES }));
  await shown(page, "#overall-routes li");
  /** Relative luminance, as WCAG defines it. @param {string} selector @param {"color" | "backgroundColor"} property */
  async function luminance(selector, property) {
    const colour = await page
      .locator(selector)
      .first()
      .evaluate((it, name) => getComputedStyle(it)[name], property);
    const [r, g, b] = (colour.match(/\d+/g) ?? [])
      .map((byte) => Number(byte) / 255)
      .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  }
  for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
    await page.emulateMedia({ colorScheme });
    for (const [text, ground] of [
      ["#overall-routes .detail", "#overall-routes"],
      ["footer", "body"],
    ]) {
      const [ink, paper] = [await luminance(text, "color"), await luminance(ground, "backgroundColor")];
      const contrast =
        colorScheme === "light" ? (paper + 0.05) / (ink + 0.05) : (ink + 0.05) / (paper + 0.05);
      assert.ok(contrast >= 4.5, `${text} in ${colorScheme}: ${contrast}`);
    }
  }
});
