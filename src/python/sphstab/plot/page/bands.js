// A dispersion's frequencies, with unstable modes below zero.
import { markChosen, openChart } from "./chart.js";
import { moved } from "./result.js";

/** @import { Result } from "./result.js" */
/** @import { Drawn } from "./chart.js" */
/** @import { View } from "./view.js" */

const FEWEST_POINTS_IN_A_LINE = 12;

/** @param {HTMLCanvasElement} canvas @param {Result} result @param {View} view @returns {Drawn} */
export function drawBands(canvas, { axes, tables, labels, joined }, view) {
  const bands = axes[view.y].values.map((band) =>
    axes[view.x].values.map((k) => {
      const at = moved(moved(view.at, view.x, k), view.y, band);
      const omega2 = tables.value(at)[0];
      return { at, place: tables.place(at)[0], omega: Math.sign(omega2) * Math.sqrt(Math.abs(omega2)) };
    })
  );
  const places = bands[0].map((point) => point.place);
  const [first, last] = [Math.min(...places), Math.max(...places)];
  const lowest = Math.min(0, ...bands[0].map((point) => point.omega));
  const highest = Math.max(0, ...bands[bands.length - 1].map((point) => point.omega));
  const asLines = joined && places.length >= FEWEST_POINTS_IN_A_LINE;
  const [side, margin] = [asLines && last > first ? 0 : 0.05 * (last - first || 1), 0.05 * (highest - lowest || 1)];
  /** @type {[number, string][]} */
  const ticks = labels.map((label, i) => [tables.labelPlaces(view.at)[i], label]);
  const { paint, x, y, box } = openChart(
    canvas,
    {
      label: labels.length ? "wavevector" : "kΔx",
      low: first - side,
      high: last + side,
      ticks: labels.length ? ticks : undefined,
    },
    { label: "frequency, or −growth (c/Δx)", low: lowest - margin, high: highest + margin },
    12,
  );
  paint.fillStyle = "#fbe3d1";
  if (lowest < 0) paint.fillRect(box.left + 1, y(0), box.width - 2, box.bottom - y(0) - 1);
  paint.fillStyle = "#bbb";
  for (const [place] of ticks) paint.fillRect(x(place) - 0.5, box.top, 1, box.height);
  paint.fillRect(box.left, y(0) - 0.5, box.width, 1);
  Object.assign(paint, { fillStyle: "black", lineWidth: 1.5, lineJoin: "round" });
  for (const band of bands) {
    paint.beginPath();
    for (const { place, omega } of band) {
      asLines ? paint.lineTo(x(place), y(omega)) : paint.fillRect(x(place) - 2, y(omega) - 2, 4, 4);
    }
    paint.stroke();
  }
  const chosen = bands[view.at[view.y]][view.at[view.x]];
  markChosen(paint, x(chosen.place), y(chosen.omega));
  return {
    keys: lowest < 0 ? [["growing", "below zero, a wave grows"]] : [],
    pick(pixelX, pixelY) {
      const distance = (/** @type {typeof chosen} */ point) =>
        Math.hypot(x(point.place) - pixelX, y(point.omega) - pixelY);
      return bands.flat().reduce((best, point) => distance(point) < distance(best) ? point : best).at;
    },
  };
}
