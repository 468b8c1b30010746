// A canvas with two axes, which the map and the bands draw in.
import { figures } from "./words.js";

/**
 * @typedef {{label: string, low: number, high: number, logarithmic?: boolean, ticks?: [number, string][]}} Scale
 * @typedef {{paint: CanvasRenderingContext2D, x: (value: number) => number, y: (value: number) => number, box: DOMRect}} Chart
 * @typedef {{pick: (x: number, y: number) => ?number[], keys: [string, string][]}} Drawn
 */

/** @param {Scale} scale @param {number} most @returns {[number, string][]} */
export function ticksOf({ low, high, logarithmic, ticks }, most) {
  if (ticks) return ticks.filter((_, i) => i % Math.ceil(ticks.length / (1.5 * most)) === 0);
  /** @type {number[]} */
  let values = [];
  if (logarithmic && high > 5 * low) {
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) {
      values.push(...(high > 100 * low ? [1] : [1, 2, 5]).map((digit) => digit * 10 ** power));
    }
    values = values.filter((_, i) => i % Math.ceil(values.length / (2 * most)) === 0);
  } else {
    const decade = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = decade * ([1, 2, 5].find((digit) => digit * decade * most >= high - low) ?? 10);
    values = Array.from({ length: most + 2 }, (_, i) => (Math.floor(low / step) + i) * step);
  }
  const slack = 1e-9 * (high - low);
  return values.filter((value) => value >= low - slack && value <= high + slack).map((
    value,
  ) => [value, figures(value)]);
}

/** @param {Scale} scale @param {number} from @param {number} to @returns {(value: number) => number} */
export function toPixels({ low, high, logarithmic }, from, to) {
  const warp = logarithmic ? (/** @type {number} */ value) => Math.log(Math.max(value, 0)) : Number;
  return (value) => from + (to - from) * (warp(value) - warp(low)) / (warp(high) - warp(low));
}

/** @param {CanvasRenderingContext2D} paint @param {string} text @param {number} x @param {number} y */
export function writeUpright(paint, text, x, y) {
  paint.save();
  paint.translate(x, y);
  paint.rotate(-Math.PI / 2);
  paint.textAlign = "center";
  paint.fillText(text, 0, 0);
  paint.restore();
}

/** Clears the canvas, and draws the axes. @param {HTMLCanvasElement} canvas @param {Scale} across @param {Scale} up @param {number} rightMargin @returns {Chart} */
export function openChart(canvas, across, up, rightMargin) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const paint = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  paint.scale(devicePixelRatio, devicePixelRatio);
  paint.font = "12px system-ui, sans-serif";
  paint.textBaseline = "middle";
  const upTicks = ticksOf(up, Math.round(height / 50));
  const left = 28 + Math.min(Math.max(10, ...upTicks.map(([, text]) => paint.measureText(text).width)), 90);
  const box = new DOMRect(left, 8, width - left - rightMargin, height - 48);
  const [x, y] = [toPixels(across, box.left, box.right), toPixels(up, box.bottom, box.top)];
  paint.textAlign = "right";
  for (const [value, text] of upTicks) {
    paint.fillRect(box.left - 4, y(value) - 0.5, 4, 1);
    paint.fillText(text, box.left - 7, y(value), 90);
  }
  paint.textAlign = "center";
  for (const [value, text] of ticksOf(across, Math.max(Math.round(width / 70), 2))) {
    paint.fillRect(x(value) - 0.5, box.bottom, 1, 4);
    paint.fillText(text, x(value), box.bottom + 14, 90);
  }
  paint.fillText(across.label, box.left + box.width / 2, height - 9);
  writeUpright(paint, up.label, 9, box.top + box.height / 2);
  paint.strokeRect(box.x, box.y, box.width, box.height);
  return { paint, x, y, box };
}

/** Rings the chosen point, so that it shows on any colour. @param {CanvasRenderingContext2D} paint @param {number} x @param {number} y */
export function markChosen(paint, x, y) {
  for (const [colour, width] of [["white", 5], ["#0072b2", 2.5]]) {
    Object.assign(paint, { strokeStyle: colour, lineWidth: width });
    paint.beginPath();
    paint.arc(x, y, 7, 0, 2 * Math.PI);
    paint.stroke();
  }
}
