// A scan's growth over two axes.
import { markChosen, openChart, ticksOf, toPixels, writeUpright } from "./chart.js";
import { moved } from "./result.js";
import { clamp } from "./view.js";
import { figures, valueText } from "./words.js";

/** @import { Axis, Quantity, Result } from "./result.js" */
/** @import { Chart, Drawn, Scale } from "./chart.js" */
/** @import { View } from "./view.js" */

const MOST_SAMPLES_AS_TICKS = 6;

/** @param {Axis} axis @returns {Scale} */
function scaleOf(axis) {
  const scale = {
    label: axis.label,
    low: axis.edges[0],
    high: axis.edges[axis.values.length],
    logarithmic: axis.logarithmic,
  };
  if (!axis.names && axis.values.length > MOST_SAMPLES_AS_TICKS) return scale;
  return { ...scale, ticks: axis.values.map((value, i) => [value, valueText(axis, i)]) };
}

/** @param {CanvasRenderingContext2D} paint */
function hatching(paint) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  pen.fillStyle = "grey";
  for (let i = 0; i < 6; i++) pen.fillRect(i, 5 - i, 1, 1);
  return /** @type {CanvasPattern} */ (paint.createPattern(tile, "repeat"));
}

/** @param {Quantity & Scale} scale @param {Chart} chart */
function drawColourBar(scale, { paint, box }) {
  const { ramp } = scale;
  ramp.forEach((colour, i) => {
    paint.fillStyle = colour;
    paint.fillRect(box.right + 8, box.bottom - (i + 1) * box.height / ramp.length, 10, box.height / ramp.length + 0.5);
  });
  Object.assign(paint, { fillStyle: "black", textAlign: "left" });
  const y = toPixels(scale, box.bottom, box.top);
  for (const [value, text] of ticksOf(scale, 5)) paint.fillText(text, box.right + 21, y(value), 34);
  writeUpright(paint, scale.label, box.right + 63, box.top + box.height / 2);
}

/**
 * The axis along which the result has the ends of its stable ranges, and those ends at a place. Elsewhere they are the edges of the stable cells.
 * @param {Result} result @param {View} view @returns {{along: number, key: string, endsAt: (at: number[]) => number[]}}
 */
function boundaryOf({ axes, tables, critical, h, threshold }, { x, y, at }) {
  if ([x, y].includes(critical) && at[at.length - 1] === 0) {
    return {
      along: critical,
      key: `critical ${axes[critical].label}`,
      endsAt: (place) => [...tables.stableRanges(place)],
    };
  }
  if ([x, y].includes(h + 1)) {
    return { along: h + 1, key: "critical ℜ", endsAt: (place) => [...tables.stableStresses(place)] };
  }
  /** @type {(place: number[], i: number) => boolean} */
  const isStable = (place, i) =>
    i >= 0 && i < axes[y].values.length && tables.value(moved(place, y, i))[0] <= threshold;
  return {
    along: y,
    key: "edge of the stable cells",
    endsAt: (place) => axes[y].edges.filter((_, i) => isStable(place, i) !== isStable(place, i - 1)),
  };
}

/** Outlines the stable ranges, column by column. @param {Result} result @param {View} view @param {Chart} chart */
function drawBoundary(result, view, { paint, x, y }) {
  const { along, key, endsAt } = boundaryOf(result, view);
  const across = along === view.y ? view.x : view.y;
  const { low, high } = scaleOf(result.axes[along]);
  const { edges, values } = result.axes[across];
  const outline = new Path2D();
  /** @type {(a: number, b: number, c: number, d: number) => void} */
  const join = (a, b, c, d) => {
    along === view.y ? outline.moveTo(x(a), y(b)) : outline.moveTo(x(b), y(a));
    along === view.y ? outline.lineTo(x(c), y(d)) : outline.lineTo(x(d), y(c));
  };
  // A range that reaches the last sample of a parameter does not end there.
  const samples = along === result.critical ? result.axes[along].values : [];
  const framed = (/** @type {number} */ end) =>
    end <= samples[0] ? low : end >= samples[samples.length - 1] ? high : clamp(end, low, high);
  /** @type {?number[]} */
  let before = null;
  values.forEach((_, i) => {
    const place = moved(view.at, across, i);
    const isSetByRounding = along === result.h + 1 && result.tables.faint(place)[0] > 0;
    const ends = isSetByRounding ? null : endsAt(place).filter((end) => !Number.isNaN(end)).map(framed);
    for (const end of ends ?? []) if (end > low && end < high) join(edges[i], end, edges[i + 1], end);
    const walls = ends && before ? [...before, ...ends].sort((a, b) => a - b) : [];
    for (let j = 0; j < walls.length; j += 2) join(edges[i], walls[j], edges[i], walls[j + 1]);
    before = ends;
  });
  paint.stroke(outline);
  return key;
}

/** @param {HTMLCanvasElement} canvas @param {Result} result @param {View} view @returns {Drawn} */
export function drawMap(canvas, result, view) {
  const [across, up] = [result.axes[view.x], result.axes[view.y]];
  const chart = openChart(canvas, scaleOf(across), scaleOf(up), 72);
  const { paint, box } = chart;
  const snap = (/** @type {number} */ pixel) => Math.round(pixel * devicePixelRatio) / devicePixelRatio;
  const [xs, ys] = [across.edges.map(chart.x).map(snap), up.edges.map(chart.y).map(snap)];
  const isGrowth = view.quantity === 0;
  const colours = { ...result.quantities[view.quantity], logarithmic: isGrowth };
  const [{ ramp }, table] = [colours, result.tables[isGrowth ? "value" : colours.name]];
  const shade = toPixels(colours, 0, ramp.length);
  const [faint, at] = [new Path2D(), [...view.at]];
  let anyFaint = false;
  for (let i = 0; i < across.values.length; i++) {
    for (let j = 0; j < up.values.length; j++) {
      [at[view.x], at[view.y]] = [i, j];
      const value = table(at)[0];
      if (isGrowth ? value > result.threshold : Number.isFinite(value)) {
        paint.fillStyle = ramp[clamp(Math.floor(shade(value)), 0, ramp.length - 1)];
        paint.fillRect(xs[i], ys[j + 1], xs[i + 1] - xs[i], ys[j] - ys[j + 1]);
      } else if (isGrowth && result.tables.faint(at)[0]) {
        faint.rect(xs[i], ys[j + 1], xs[i + 1] - xs[i], ys[j] - ys[j + 1]);
        anyFaint = true;
      }
    }
  }
  paint.fillStyle = hatching(paint);
  paint.fill(faint);
  const stable = result.threshold ? `growth up to ${figures(result.threshold)}` : "stable";
  /** @type {Drawn["keys"]} */
  const keys = [["stable", isGrowth ? stable : "no finite value"], ["boundary", drawBoundary(result, view, chart)]];
  if (anyFaint) keys.push(["faint", "any growth is below rounding"]);
  drawColourBar(colours, chart);
  markChosen(paint, chart.x(across.values[view.at[view.x]]), chart.y(up.values[view.at[view.y]]));
  return {
    keys,
    pick(x, y) {
      if (x < box.left || x > box.right || y < box.top || y > box.bottom) return null;
      const column = xs.findLastIndex((edge, i) => i === 0 || (i < across.values.length && edge <= x));
      const row = ys.findLastIndex((edge, i) => i === 0 || (i < up.values.length && edge >= y));
      return moved(moved(view.at, view.x, column), view.y, row);
    },
  };
}
