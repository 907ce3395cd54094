// Tells a scanner from a person, by the same rule as the terminal: no key acts until the keyboard
// has been quiet for a moment, and a burst of several characters is a scan.

const QUIET_MS = 50;
const SHORTEST_SCAN = 4;

/**
 * @typedef {object} Listener
 * @property {() => boolean} listens Whether keys are to be held back at all.
 * @property {(key: string) => void} pressed A character, `Enter` or `Escape`.
 * @property {(text: string, ended: boolean) => void} scanned
 */

/** @param {Listener} listener */
export function watchKeys(listener) {
  /** @type {string[]} */
  let burst = [];
  let last = 0;
  let timer = 0;
  const isCharacter = (/** @type {string} */ key) => [...key].length === 1;

  function settle() {
    const keys = burst;
    burst = [];
    const text = keys.filter(isCharacter).join("");
    if (text.length < SHORTEST_SCAN) {
      keys.forEach(listener.pressed);
      return;
    }
    const tail = keys.slice(keys.findLastIndex(isCharacter));
    listener.scanned(text, tail.includes("Enter") || tail.includes("Tab"));
  }

  addEventListener("keydown", (event) => {
    if (!listener.listens() || event.isComposing) return;
    // An event's own time is right even when the page was too busy to take it at once.
    if (event.timeStamp - last >= QUIET_MS) settle();
    last = event.timeStamp;
    const shortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    const held = isCharacter(event.key) || event.key === "Enter" || event.key === "Escape";
    const scanning = burst.filter(isCharacter).length >= SHORTEST_SCAN;
    if (!shortcut && (held || (scanning && event.key === "Tab"))) {
      burst.push(event.key);
      event.preventDefault();
    } else if (scanning) {
      event.preventDefault();
    } else if (event.key === "Tab" || event.key === "Backspace") {
      // These act at once, so the characters before them must be in place.
      if (burst.every(isCharacter)) settle();
    }
    clearTimeout(timer);
    timer = window.setTimeout(settle, QUIET_MS);
  }, { capture: true });
}
