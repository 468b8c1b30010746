// What the reader has chosen, and its form in the address's fragment.

/** @import { Result } from "./result.js" */
/** @typedef {{at: number[], x: number, y: number, amplitude: number, turn: number, tilt: number, playing: boolean, quantity: number}} View */

export const RANGES = { amplitude: [0, 0.5], turn: [-180, 180], tilt: [-90, 90] };

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** A fragment that is damaged, or another page's, gives the nearest view. @param {Result} result @param {string} address @returns {View} */
export function readView(result, address) {
  const fields = new URLSearchParams(new URL(address).hash.slice(1));
  /** @type {(text: string | null | undefined, usual: number, range: number[]) => number} */
  const number = (text, usual, [low, high]) => text && Number.isFinite(+text) ? clamp(+text, low, high) : usual;
  const at = fields.get("at")?.split(",") ?? [];
  const [x, y] = [
    number(fields.get("x"), result.start.x, [0, result.h + 1]),
    number(fields.get("y"), result.start.y, [0, result.h + 1]),
  ].map(Math.round);
  return {
    at: result.axes.map((axis, i) => Math.round(number(at[i], result.start.at[i], [0, axis.values.length - 1]))),
    ...(result.isScan && x !== y ? { x, y } : { x: result.start.x, y: result.start.y }),
    amplitude: number(fields.get("amplitude"), 0.3, RANGES.amplitude),
    turn: number(fields.get("turn"), 5, RANGES.turn),
    tilt: number(fields.get("tilt"), 3, RANGES.tilt),
    playing: number(fields.get("playing"), +!matchMedia("(prefers-reduced-motion)").matches, [0, 1]) > 0,
    quantity: Math.round(
      number(fields.get("quantity"), result.start.quantity, [0, Math.max(result.quantities.length - 1, 0)]),
    ),
  };
}

let pendingWrite = 0;

/** Browsers limit how often the address may change, and a notebook's frame has none. @param {View} view */
export function writeView(view) {
  if (location.protocol === "about:") return;
  const fields = Object.entries(view).map(([name, value]) => `${name}=${typeof value === "boolean" ? +value : value}`);
  clearTimeout(pendingWrite);
  pendingWrite = setTimeout(() => history.replaceState(null, "", `#${fields.join("&")}`), 100);
}
