// The README's two commands on a terminal, from an empty folder to a map. A local server stands in for TLC.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { test } from "node:test";
import { data, directory, listening, open, painted, REAL_TRIPS, SHARED, shown, texts } from "./harness.js";

const MONTH = "green_tripdata_2023-01";
const PATHS = [`/trip-data/${MONTH}.parquet`, "/misc/taxi_zone_lookup.csv", "/misc/taxi_zones.zip"];

/** The README's commands, for the month that is at hand and any free port. */
const commands = readFileSync(new URL("../../../README.md", import.meta.url), "utf8")
  .split("\n")
  .filter((line) => line.startsWith("taxi-"))
  .slice(0, 2)
  .map((line) => line.replace("yellow", "green").replace("2024-03", "2023-01").replace("8080", "0"));

/** The right ranking at a moment, like `74 → 75`. @param {string} at */
function expectedRoutes(at) {
  const lines = readFileSync(join(SHARED, "expected", MONTH, "topRoutes.csv"), "utf8")
    .trimEnd()
    .split("\n");
  const row = lines.findLast((line) => line.slice(20, 39) <= at.replace("T", " ")) ?? "";
  return [...row.slice(39).matchAll(/,(\d+),(\d+)/g)].map(([, start, end]) => `${start} → ${end}`);
}

test("two commands lead to a named map of January 2023 that can be scrubbed", REAL_TRIPS, async (t) => {
  const tlc = createServer(({ url = "" }, response) => {
    if (PATHS.includes(url)) createReadStream(data(basename(url))).pipe(response);
    else response.writeHead(403).end();
  }).listen(0, "127.0.0.1");
  t.after(() => tlc.close());
  await once(tlc, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (tlc.address());

  const folder = directory();
  const env = {
    HOME: directory(),
    PATH: `${process.env.TAXI_BIN}:${process.env.PATH}`,
    TAXI_TLC_URL: `http://127.0.0.1:${port}`,
    TERM: "xterm",
  };
  const terminal = spawn("script", ["-qefc", commands.join(" && exec "), "/dev/null"], { cwd: folder, env });
  const { url, closed } = await listening(t, terminal, /stays up at (http:\S+\/) until Ctrl-C/);
  assert.deepEqual(readdirSync(folder).sort(), [`${MONTH}.parquet`, "results"]);

  const page = await open(t, url);
  await shown(page, "#phase", "Finished");
  await shown(page, "#top-routes li:nth-child(10)");
  await shown(page, "#top-routes li:first-child", "East Harlem North → ");
  await shown(page, "#top-routes .label", "Harlem");
  await painted(page, "#top-routes");
  await shown(page, "footer", "Taxi and Limousine Commission");

  for (const [position, day] of [
    ["400", "Tue 3 Jan 2023"],
    ["2270", "Mon 16 Jan 2023"],
  ]) {
    const before = await page.textContent("#top-routes .note");
    await page.getByRole("slider", { name: "Time" }).fill(position);
    await shown(page, "#time output", day);
    await page.locator("#top-routes .note", { hasNotText: before ?? "" }).waitFor();
    const routes = expectedRoutes((await page.getAttribute("#top-routes time", "datetime")) ?? "");
    const details = await texts(page, "#top-routes .detail");
    assert.deepEqual(
      details.map((detail) => detail.split(" · ")[0]),
      routes,
    );
    assert.equal(await page.locator("#top-routes .arrow").count(), routes.length);
  }

  terminal.stdin.write("\x03");
  assert.deepEqual(await closed, [0, null]);
});
