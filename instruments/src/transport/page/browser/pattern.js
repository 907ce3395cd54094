// Paints what panelbench sends, and says how the screen is. It stays open from run to run.

const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
const notice = /** @type {HTMLElement} */ (document.querySelector("p"));
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
// Also true after F11 and in a kiosk, where no element is in full screen.
const fullScreen = matchMedia("(display-mode: fullscreen)");
const page = crypto.getRandomValues(new Uint32Array(1))[0];

/** The canvas's size in device pixels. */
let pixels = "0x0";
let lastState = "";
/** How often the state has changed, so that a lapse between two questions is still told. */
let changes = 0;

const pause = (/** @type {number} */ ms) => new Promise((resolve) => setTimeout(resolve, ms));

function state() {
  const isFull = fullScreen.matches || document.fullscreenElement !== null;
  const isPinched = (visualViewport?.scale ?? 1) !== 1;
  const view = document.hidden ? "hidden" : !isFull ? "window" : isPinched ? "zoomed" : "full";
  const now = `${pixels} ${view}`;
  if (now !== lastState) changes += 1;
  lastState = now;
  notice.hidden = isFull;
  return `${now} ${page}.${changes}`;
}

/** @param {ResizeObserverEntry[]} entries */
function resized([{ devicePixelContentBoxSize: exact, contentRect: box }]) {
  const width = exact?.[0].inlineSize ?? Math.round(box.width * devicePixelRatio);
  const height = exact?.[0].blockSize ?? Math.round(box.height * devicePixelRatio);
  pixels = `${width}x${height}`;
  state();
}

/** A frame has been presented by the time the next begins. A hidden page gets no frames. */
function presented() {
  return new Promise((resolve) => {
    document.onvisibilitychange = resolve;
    if (document.hidden) resolve(undefined);
    requestAnimationFrame(() => requestAnimationFrame(resolve));
  });
}

/** @param {string[]} words the size and the background, then each rectangle */
function paint(words) {
  const [[width, height, ...background], ...rectangles] = words.map((word) => word.split(",").map(Number));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  for (const [left, top, across, down, ...colour] of [[0, 0, width, height, ...background], ...rectangles]) {
    context.fillStyle = `rgb(${colour.join(" ")})`;
    context.fillRect(left, top, across, down);
  }
}

/** @param {string[]} line */
async function obey([verb, ...words]) {
  if (verb === "IDENTIFY") {
    const name = (new URLSearchParams(location.search).get("name") ?? "").replace(/[^\w.-]/g, "");
    return `PAGE,${name.slice(0, 64)},${navigator.userAgent.slice(0, 256)}`;
  }
  if (verb === "SHOW") paint(words);
  if (verb === "SHOW" || pixels === "0x0") await presented();
  return state();
}

async function serve() {
  let [number, answer] = ["0", ""];
  for (;;) {
    try {
      const response = await fetch(`next/${page}/${number}`, { method: "POST", body: answer });
      if (response.status === 409) break;
      if (!response.ok) await pause(1000);
      if (response.status !== 200) continue;
      const [next, ...line] = (await response.text()).split(" ");
      [number, answer] = [next, await obey(line)];
    } catch {
      // Between runs nothing listens.
      await pause(250);
    }
  }
  document.body.replaceChildren(Object.assign(notice.cloneNode(), {
    hidden: false,
    textContent: "A newer page has taken over. Close this one, or reload it.",
  }));
}

/** The lock ends whenever the page is hidden, and only a page on loopback may have one. */
function stayAwake() {
  navigator.wakeLock?.request().catch(() => {});
}

const observer = new ResizeObserver(resized);
try {
  observer.observe(canvas, { box: "device-pixel-content-box" });
} catch {
  observer.observe(canvas);
}
fullScreen.addEventListener("change", state);
visualViewport?.addEventListener("resize", state);
document.addEventListener("fullscreenchange", state);
document.addEventListener("visibilitychange", state);
document.addEventListener("visibilitychange", stayAwake);
document.addEventListener("contextmenu", (event) => event.preventDefault());
notice.addEventListener("click", () => document.documentElement.requestFullscreen());
stayAwake();
await serve();

export {};
