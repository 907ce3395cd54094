// Asks the station for its state and sends it commands. The page itself remembers only which site
// is on show, so a reload or a second tab loses nothing.

import { watchKeys } from "./keys.js";
import { ERASE, draw, drawKeypad, drawPrompt, drawSetUp, element, field, isBusy, show, write } from "./view.js";

/** @import { Asked, Site, State } from "./state.d.ts" */

const POLL_MS = 250;
const PATIENCE_MS = 5000;
/** Input this close together is one act: a double tap, or a slow scanner's CR and LF. */
const SAME_ACT_MS = 500;

/** @type {State | undefined} */
let state;
/** @type {Asked | undefined} */
let prompt;
let siteNumber = 1;
let plotted = "";
let lastKey = 0;
let steadying = 0;
let quitting = false;
/** Whether a scanner wrote part of what is in the label field. */
let scanned = false;

const shownSite = () => state?.sites[siteNumber - 1];

/** @param {object} command */
async function send(command) {
  try {
    const headers = { "Content-Type": "application/json" };
    const reply = await fetch("/api/command", { method: "POST", headers, body: JSON.stringify(command) });
    write("message", reply.ok ? "" : await reply.text());
  } catch {
    write("message", "The station did not answer.");
  }
}

async function poll() {
  try {
    const reply = await fetch("/api/state", { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!reply.ok) throw new Error(await reply.text());
    show("offline", false);
    follow(await reply.json());
    await plot();
  } catch {
    // A verdict or a "safe to unplug" that may be out of date must not stay on show.
    ["work", "set-up", "next-lot"].forEach((id) => show(id, false));
    show("offline", true);
    write("offline", quitting
      ? "The station has stopped. Its last messages say whether every site was powered down."
      : "No contact with the station. A panel may still be powered.");
  }
  setTimeout(poll, POLL_MS);
}

/** Takes in a new state, and turns to a site that has begun, ended or asked something.
 * @param {State} now */
function follow(now) {
  const stage = (/** @type {Site | undefined} */ site) => `${site?.test?.id} ${!site?.test?.result}`;
  const before = state;
  const changed = now.sites.find((site, index) => stage(site) !== stage(before?.sites[index]));
  state = now;
  if (changed && !now.prompts.length) siteNumber = changed.number;
  if (changed?.number === siteNumber) write("message", "");
  if (now.phase === "set_up" && before?.phase !== "set_up") drawSetUp(now);
  redraw(now.phase !== before?.phase || changed?.number === siteNumber);
}

/** @param {boolean} moved Whether the site on show has begun or ended a test. */
function redraw(moved) {
  if (!state) return;
  const next = state.prompts.find(({ id }) => id === prompt?.id && field("answer").value)
    ?? state.prompts.find(({ site }) => site === null)
    ?? state.prompts.find(({ site }) => site === siteNumber)
    ?? state.prompts.at(0);
  const isNew = next?.id !== prompt?.id;
  prompt = next;
  if (isNew) {
    siteNumber = next?.site ?? siteNumber;
    drawPrompt(next);
  }
  draw(state, shownSite(), prompt);
  if (!isNew && !moved) return;
  steady();
  (state.phase === "set_up" ? element("set-up").querySelector("input") : entry())?.focus();
}

/** The second half of a double tap must not hit a button that has only just come under the finger. */
function steady() {
  const buttons = /** @type {NodeListOf<HTMLButtonElement>} */ (
    document.querySelectorAll("#prompt button, #stage button"));
  buttons.forEach((button) => { button.disabled = true; });
  clearTimeout(steadying);
  steadying = window.setTimeout(() => buttons.forEach((button) => { button.disabled = false; }), SAME_ACT_MS);
}

async function plot() {
  const test = shownSite()?.test;
  const wanted = test ? `${test.id} ${test.evidence}` : "";
  if (wanted === plotted) return;
  const reply = test && await fetch(`/api/sites/${siteNumber}/plots`, { signal: AbortSignal.timeout(PATIENCE_MS) });
  // The station has escaped every text in it.
  element("plots").innerHTML = reply?.ok ? await reply.text() : "";
  plotted = wanted;
}

const entry = () => field(prompt ? "answer" : "label");

/** @param {string} text */
function answer(text) {
  if (prompt) send({ command: "answer", prompt: prompt.id, text });
  field("answer").value = "";
}

function scan() {
  const text = field("label").value;
  field("label").value = "";
  scanned = false;
  if (text) send({ command: "scan", text });
}

function escape() {
  const site = shownSite();
  if (prompt?.site === null) send({ command: "cancel", prompt: prompt.id });
  else if (site && isBusy(site)) send({ command: "abort", site: site.number });
}

/** Does what the browser would have done with a key that was held back. @param {string} key */
function pressed(key) {
  const follows = performance.now() - lastKey < SAME_ACT_MS;
  lastKey = performance.now();
  const focused = document.activeElement;
  const input = focused instanceof HTMLInputElement ? focused : entry();
  if (key === "Escape") {
    escape();
  } else if ((key === "Enter" || key === " ") && focused?.matches("button, a, summary")) {
    /** @type {HTMLElement} */ (focused).click();
  } else if (key === "Enter" && scanned && field("label").value) {
    scan();
  } else if (key === "Enter") {
    if (input.value || !follows) input.form?.requestSubmit();
  } else if (key !== "Tab") {
    input.focus();
    input.setRangeText(key, input.selectionStart ?? 0, input.selectionEnd ?? 0, "end");
  }
}

watchKeys({
  listens: () => state?.phase === "ready",
  pressed,
  scanned(text, ended) {
    // A scan that came in pieces is put together again.
    const continues = performance.now() - lastKey < SAME_ACT_MS;
    lastKey = performance.now();
    field("label").value = (continues ? field("label").value : "") + text;
    scanned = true;
    if (ended) scan();
  },
});

/** @param {string} id @param {string} type @param {(button: HTMLButtonElement | null) => void} act */
function on(id, type, act) {
  element(id).addEventListener(type, (event) => {
    event.preventDefault();
    act(/** @type {Element} */ (event.target).closest("button"));
  });
}

const setUp = /** @type {HTMLFormElement} */ (element("set-up"));
// A scanned badge or lot number ends with Enter, which must not start a half-filled form.
setUp.addEventListener("keydown", (event) => {
  const fields = /** @type {HTMLElement[]} */ ([...setUp.elements]);
  const next = fields[fields.indexOf(/** @type {HTMLElement} */ (event.target)) + 1];
  if (event.key === "Enter" && event.target instanceof HTMLInputElement && next) {
    event.preventDefault();
    next.focus();
  }
});
on("set-up", "submit", () => {
  write("message", "Connecting to the bench...");
  send({ command: "set_up", ...Object.fromEntries(new FormData(setUp)) });
});
on("scan", "submit", scan);
on("prompt", "submit", () => answer(field("answer").value));
on("choices", "click", (button) => button && answer(button.value));
on("keypad", "click", (button) => {
  const typed = field("answer").value;
  field("answer").value = button?.value === ERASE ? typed.slice(0, -1) : typed + (button?.value ?? "");
  field("answer").focus();
});
on("cancel", "click", escape);
on("abort", "click", () => send({ command: "abort", site: siteNumber }));
on("retry", "click", () => send({ command: "retry", site: siteNumber }));
on("next-lot", "click", () => send({ command: "next_lot" }));
on("sites", "click", (button) => {
  siteNumber = Number(button?.value ?? siteNumber);
  redraw(false);
});
on("quit", "click", () => {
  quitting = confirm("Stop the station? Any test that is going on is aborted.");
  if (quitting) send({ command: "quit" });
});

// The token is in a cookie by now, and need not stay on the screen.
history.replaceState(null, "", "/");
drawKeypad();
poll();
