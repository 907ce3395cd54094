// The pattern page in Chromium. What Chromium shows is checked pixel by pixel, and is then put on
// the virtual panel for the meter to read. PANELBENCH names the binary, CHROMIUM another browser.

import assert from "node:assert/strict";
import { execFile, execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { test } from "node:test";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";

/** @import { AddressInfo } from "node:net" */
/** @import { Page } from "playwright-core" */
/** @typedef {{ verdict: string, errors: string[], measurements: { id: string, value: number }[] }} Record */
/** @typedef {{ page: Page, run: (steps: string) => Promise<Record>, shown: Buffer[] }} Bench */

const PANELBENCH = process.env.PANELBENCH ?? "panelbench";
const [WIDTH, HEIGHT] = [1920, 1080];
const TRUTH = { "luminance.average": [283, 2.8], contrast: [910, 18], "chromaticity.red.x": [0.631, 0.001], "vccs.current.mosaic": [0.6, 0.002] };

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}

/** The RGBA bytes that a SHOW line asks for. @param {string[]} words */
function asked(words) {
  const [[, , ...background], ...rectangles] = words.map((word) => word.split(",").map(Number));
  const bytes = Buffer.alloc(WIDTH * HEIGHT * 4, Buffer.from([...background, 255]));
  for (const [left, top, width, height, ...colour] of rectangles) {
    for (let y = top; y < top + height; y += 1) {
      bytes.fill(Buffer.from([...colour, 255]), (y * WIDTH + left) * 4, (y * WIDTH + left + width) * 4);
    }
  }
  return bytes;
}

/** Holds back the page's word that it has painted until its pixels are on the virtual panel.
 * @param {Page} page @param {string} framebuffer @param {Buffer[]} shown @param {string[]} wrong */
async function wire(page, framebuffer, shown, wrong) {
  const session = await page.context().newCDPSession(page);
  /** @type {string[]} */
  let line = [];
  await page.route("**/next/**", async (route) => {
    const [, verb, ...words] = line.splice(0);
    if (verb === "SHOW") {
      const shot = await session.send("Page.captureScreenshot", { optimizeForSpeed: true });
      const { data } = PNG.sync.read(Buffer.from(shot.data, "base64"));
      if (!data.equals(asked(words))) wrong.push(words.join(" "));
      shown.push(data);
      const pixels = Buffer.from(data);
      for (let at = 0; at < data.length; at += 4) {
        pixels[at] = data[at + 2];
        pixels[at + 2] = data[at];
      }
      writeFileSync(framebuffer, pixels, { flag: "r+" });
    }
    try {
      const response = await route.fetch();
      line = (await response.text()).split(" ");
      await route.fulfill({ response });
    } catch {
      await route.abort().catch(() => {});
    }
  });
}

/** Runs `use` with a page that has been loaded, and so refused once for not being in full screen.
 * @param {string} screen @param {(bench: Bench) => Promise<void>} use */
async function withBench(screen, use) {
  const truth = Object.entries(TRUTH).map(([id, [value]]) => `--sim=${id}=${value}`);
  const simulator = spawn(PANELBENCH, ["simulate", "--panel=N173HCE-G33", "--write-fixture=bench.yaml", ...truth], { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(simulator, "exit");
  const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim();
  const browser = await chromium.launch({ executablePath, args: [`--screen-info={${screen}}`] });
  try {
    await once(simulator.stdout, "data");
    const url = `http://127.0.0.1:${await freePort()}/`;
    const fixture = readFileSync("bench.yaml", "utf8");
    const [source, framebuffer] = fixture.match(/driver: framebuffer\n +address: (.*)/) ?? assert.fail(fixture);
    writeFileSync("bench.yaml", fixture.replace(source, `driver: browser\n    address: ${url}\n    timeout: 2 min`));
    /** @type {Bench["run"]} */
    const run = (steps) => new Promise((resolve) => {
      writeFileSync("plan.yaml", `name: test\nsteps: [${steps}]`);
      const line = "run plan.yaml --panel N173HCE-G33 --fixture bench.yaml --serial A --store store --json";
      execFile(PANELBENCH, line.split(" "), { maxBuffer: 1 << 26 }, (_, printed) => resolve(JSON.parse(printed)));
    });

    const page = await (await browser.newContext({ viewport: null })).newPage();
    page.setDefaultTimeout(120_000);
    /** @type {[Buffer[], string[]]} */
    const [shown, wrong] = [[], []];
    page.on("pageerror", (error) => wrong.push(error.message));
    await wire(page, framebuffer, shown, wrong);
    const first = run("power_on");
    while (!(await page.request.get(url).catch(() => null))) await page.waitForTimeout(100);
    await page.goto(`${url}?name=SIM-CHROMIUM`, { waitUntil: "commit" });
    refuses(await first, "not in full screen");
    // Under automation a page's own request fills only its tab, so the window is made full as by F11.
    const session = await page.context().newCDPSession(page);
    const { windowId } = await session.send("Browser.getWindowForTarget");
    await page.getByText("click for full screen").click();
    await session.send("Browser.setWindowBounds", { windowId, bounds: { windowState: "fullscreen" } });
    await page.waitForFunction("innerWidth === screen.width && innerHeight === screen.height");
    await use({ page, run, shown });
    assert.deepEqual(wrong, []);
  } finally {
    await browser.close();
    simulator.kill();
    await ended;
  }
}

/** @param {Record} record @param {string} words */
function refuses({ verdict, errors }, words) {
  assert.equal(verdict, "error");
  assert.match(JSON.stringify(errors), new RegExp(words));
}

/** A headless page cannot be hidden, so it is only told that it is. @param {Page} page @param {boolean} value */
function hide(page, value) {
  return page.evaluate((value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, value);
}

test("every pixel is as asked, and the meter finds the true panel", () => withBench("1920x1080", async ({ page, run, shown }) => {
  const record = await run("power_on, current: {patterns: [mosaic]}, warm_up: datasheet, luminance: {points: 5}, contrast, chromaticity");
  assert.equal(record.verdict, "pass", JSON.stringify(record.errors));
  for (const [id, [value, tolerance]] of Object.entries(TRUTH)) {
    const found = record.measurements.find((it) => it.id === id)?.value ?? NaN;
    assert.ok(Math.abs(found - value) <= tolerance, `${id} is ${found}`);
  }
  await hide(page, true);
  refuses(await run("power_on"), "is hidden");
  await hide(page, false);

  const [before, interrupted] = [shown.length, run("power_on, contrast")];
  while (shown.length === before) await page.waitForTimeout(10);
  await page.evaluate(() => {
    for (const value of [true, false]) {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }
  });
  refuses(await interrupted, "was interrupted");
}));

test("a desktop scaled to 150 % still gets a sharp mosaic", () => withBench("1920x1080 devicePixelRatio=1.5", async ({ page, run, shown }) => {
  assert.equal(await page.evaluate("innerWidth"), 1280);
  const record = await run("power_on, current: {rail: vccs, patterns: [mosaic]}");
  assert.equal(record.verdict, "pass", JSON.stringify(record.errors));
  const isWhite = (/** @type {number} */ at) => (Math.floor((at % WIDTH) / 240) + Math.floor(at / WIDTH / 135)) % 2 === 1;
  const mosaic = Uint32Array.from({ length: WIDTH * HEIGHT }, (_, at) => (isWhite(at) ? 0xffffffff : 0xff000000));
  assert.ok(shown.some((picture) => picture.equals(Buffer.from(mosaic.buffer))));
}));

test("a screen of another resolution is refused", () => withBench("1600x900", async ({ run }) => {
  refuses(await run("power_on"), "1600 x 900 pixels");
}));
