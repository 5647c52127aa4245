// Real processors and a real browser, cleaned up after each test. `scripts/test-dashboard` says where they are.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} Context */
/** @typedef {import("playwright-core").Page} Page */

const PROCESSOR = join(process.env.TAXI_BIN ?? "", "taxi-processor");
const PRODUCER = join(process.env.TAXI_BIN ?? "", "taxi-producer");
export const SHARED = fileURLToPath(new URL("../../../../shared", import.meta.url));
/** A real file. @param {string} name */
export const data = (name) => join(SHARED, "data", name);
/** Options for a test that reads real trips. In CI their absence is a failure. */
export const REAL_TRIPS = { skip: !existsSync(SHARED) && !process.env.CI && "../shared is absent" };

const scratch = mkdtempSync(join(tmpdir(), "taxi-dashboard-"));
// No test sees the zone files in the user's cache.
process.env.XDG_CACHE_HOME = join(scratch, "cache");
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic"],
});
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

/** A new directory with these files. @param {Record<string, string>} [files] */
export function directory(files = {}) {
  const dir = mkdtempSync(join(scratch, "results-"));
  for (const [name, text] of Object.entries(files)) replace(dir, name, text);
  return dir;
}

/** @param {string} dir @param {string} name @param {string} text */
export function replace(dir, name, text) {
  writeFileSync(join(dir, "draft"), text);
  renameSync(join(dir, "draft"), join(dir, name));
}

/** The text of a `.dashboard.json`. @param {object} fields */
export const snapshot = (fields) => JSON.stringify({ version: 1, snapshot: fields });

/** A query of a snapshot. @param {string} name @param {Record<string, string>} types @param {object} [output] */
export function query(name, types, output = {}) {
  const field = (/** @type {string[]} */ [name, data_type]) => ({
    name,
    data_type,
    csv_name: name,
    csv_style: "plain",
  });
  const fields = Object.entries(types).map(field);
  const kind = { table: { key_fields: 1 } };
  return { name, file: `${name}.csv`, rows: 0, output: { name, file_stem: name, kind, fields, ...output } };
}

/** Generates trips. @param {string[]} options @returns their file */
export async function synthetic(...options) {
  const file = join(directory(), "synthetic.csv");
  await promisify(execFile)(PRODUCER, ["generate", "--output", file, ...options]);
  return file;
}

/** Runs a file to its end. @param {string} input @param {string[]} options @returns the output directory */
export async function run(input, ...options) {
  const dir = directory();
  await promisify(execFile)(PROCESSOR, ["run", "--input", input, "--output", dir, ...options]);
  return dir;
}

/**
 * Starts a processor and waits until it says where it listens.
 * @param {Context} t @param {string[]} command @param {string} [port]
 */
export const serve = (t, command, port = "0") =>
  listening(t, spawn(PROCESSOR, [...command, "--listen", port], { stdio: ["ignore", "ignore", "pipe"] }));

/**
 * @param {Context} t @param {import("node:child_process").ChildProcess} child
 * @param {RegExp} [sign] the words that have its address
 */
export async function listening(t, child, sign = /dashboard: (http:\/\/\S+\/)\s/) {
  const closed = once(child, "close");
  async function stop() {
    child.kill("SIGKILL");
    await closed;
  }
  t.after(stop);
  /** @type {string} */
  const url = await new Promise((resolve, reject) => {
    let said = "";
    (child.stdout ?? child.stderr)?.on("data", (chunk) => {
      said += chunk;
      const found = said.match(sign);
      if (found) resolve(found[1]);
    });
    closed.then(() => reject(new Error(`the processor ended before it listened:\n${said}`)), reject);
  });
  return { url, stop, closed };
}

/**
 * Opens the page. The test fails if a script throws, the page breaks its security policy, or it asks another server.
 * @param {Context} t @param {string} url @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function open(t, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...options });
  // The limit only keeps a failure from hanging.
  page.setDefaultTimeout(180_000);
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error.stack)));
  page.on(
    "request",
    (request) => request.url().startsWith(new URL(".", url).href) || faults.push(`asked ${request.url()}`),
  );
  page.on("console", (message) => {
    const text = message.text();
    if (message.type() === "error" && !text.startsWith("Failed to load resource")) faults.push(text);
  });
  t.after(async () => {
    await page.context().close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

/** Opens `view DIR`. @param {Context} t @param {string} dir @param {string[]} options */
export async function view(t, dir, ...options) {
  return open(t, (await serve(t, ["view", dir, ...options])).url);
}

/** Waits until something that matches the selector is shown, with this text in it. */
export const shown = (/** @type {Page} */ page, /** @type {string} */ selector, text = "") =>
  page.locator(selector, { hasText: text }).first().waitFor();

/** The texts of all that match, once there is one. @param {Page} page @param {string} selector */
export async function texts(page, selector) {
  await shown(page, selector);
  return page.locator(selector).allTextContents();
}

/** Waits until something has been painted on a panel's map. @param {Page} page @param {string} panel */
export async function painted(page, panel) {
  const inked = await page
    .locator(`${panel} canvas`)
    .evaluate(async (/** @type {HTMLCanvasElement} */ canvas) => {
      const pixels = () => canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data;
      for (let frames = 0; frames < 1800; frames++) {
        if (pixels()?.some(Boolean)) return true;
        await new Promise(requestAnimationFrame);
      }
      return false;
    });
  assert.ok(inked, `the map of ${panel} stays blank`);
}
