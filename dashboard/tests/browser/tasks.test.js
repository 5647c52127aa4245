// A job whose queries are spread over members.

import assert from "node:assert/strict";
import { test } from "node:test";
import { directory, replace, shown, snapshot, texts, view } from "./harness.js";

const [HERE, OTHER] = ["a:/out", "<b>:/out"];
const RUN = "1,2022-03-01 08:00:00,2022-03-01 09:00:00,2\n";

/** @param {[query: string, owner: string | null, lag: number][]} tasks @param {string} [phase] */
const job = (tasks, phase = "working") =>
  snapshot({
    phase,
    member: HERE,
    queries: tasks.slice(0, 3).map(([name]) => ({ name })),
    tasks: tasks.map(([query, owner, lag]) => ({ query, owner, lag })),
  });

test("tasks are shown by member while there is something to tell", async (t) => {
  /** @param {string | null} owner @param {number} lag @param {string} [phase] */
  const withSaturation = (owner, lag, phase) =>
    job(
      [
        ["congestion", HERE, 5],
        ["saturation", owner, lag],
      ],
      phase,
    );
  const dir = directory({ ".dashboard.json": withSaturation(HERE, 5), "saturatedVendor.csv": RUN });
  const page = await view(t, dir);
  await shown(page, "#phase", "Live");
  assert.ok(await page.locator("#tasks").isHidden());

  replace(dir, ".dashboard.json", withSaturation(HERE, 12_300));
  await shown(page, "#tasks summary", "2 of 2 here · up to 12,300 messages behind");
  assert.deepEqual(await texts(page, "#tasks .number"), ["lag 5", "lag 12.3K"]);

  replace(dir, ".dashboard.json", withSaturation(OTHER, 0));
  await shown(page, "#saturation .note", `Open runs are not known here.Runs on ${OTHER}`);
  assert.deepEqual(await texts(page, "#tasks dt"), [`${HERE}This member`, OTHER]);
  assert.deepEqual(await texts(page, "#tasks dd"), ["congestionlag 5", "saturationlag 0"]);

  replace(dir, ".dashboard.json", withSaturation(null, 40));
  await shown(page, "#tasks summary", "1 with no owner");
  await shown(page, "#tasks .unowned", "saturation");

  replace(dir, ".dashboard.json", withSaturation(OTHER, 0, "stopped"));
  await shown(page, "#phase", "Stopped");
  assert.ok(await page.locator("#tasks").isHidden());
  assert.doesNotMatch(await page.locator("main").innerText(), /:\/out/);
});

test("dozens of tasks leave room for the results, and fit a phone", async (t) => {
  const tasks = job(
    Array.from({ length: 48 }, (_, at) => [`view_${at}`, `host-${at % 4}:/out`, at * 1000]),
    "standby",
  );
  const page = await view(t, directory({ ".dashboard.json": tasks }));
  assert.equal((await texts(page, "#tasks li")).length, 48);
  await shown(page, "#tasks dl > div:has(.tag)", "No task");
  assert.ok(((await page.locator("#tasks").boundingBox())?.height ?? Infinity) < 450);

  await page.setViewportSize({ width: 360, height: 700 });
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});
