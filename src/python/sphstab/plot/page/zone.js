// The Brillouin zone, with the chosen wave's place in it.
import { addShape, dot, screenAxes } from "./drawing.js";
import { modeAt } from "./result.js";
import { figures } from "./words.js";

/** @import { Result } from "./result.js" */
/** @import { View } from "./view.js" */

const ON_FACE = 1e-6;
const NEAR_FACE = 2e-3;
// The particles are seen along an axis, from where a zone would look flat.
const MORE_TURN = 20;
const MORE_TILT = 17;

/** @param {number[]} a @param {number[]} b */
function cross(a, b) {
  return [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
}

/** The sum of each row times its weight. @param {number[][]} rows @param {number[]} weights */
function combined(rows, weights) {
  return [0, 1, 2].map((i) => dot(weights, rows.map((row) => row[i])));
}

/** The rows whose products with these are the identity. @param {number[][]} rows */
function dual([a, b, c]) {
  const volume = dot(a, cross(b, c));
  return [cross(b, c), cross(c, a), cross(a, b)].map((row) => row.map((x) => x / volume));
}

/** How far k has come towards the face of the reciprocal vector g; 1 is on it. @param {number[]} k @param {number[]} g */
function reach(k, g) {
  return 2 * dot(k, g) / dot(g, g);
}

/** The reciprocal vectors of the zone's faces, and its edges. @param {number[]} lattice */
function zoneOf(lattice) {
  const reciprocal = dual([0, 3, 6].map((i) => lattice.slice(i, i + 3).map((x) => x / (2 * Math.PI))));
  const steps = [-2, -1, 0, 1, 2];
  const near = steps.flatMap((i) => steps.flatMap((j) => steps.map((l) => combined(reciprocal, [i, j, l]))))
    .filter((g) => dot(g, g) > 0);
  const faces = near.filter((g) => near.every((other) => other === g || reach(g, other) < 2 - ON_FACE));
  /** @type {number[][]} */
  const corners = [];
  faces.forEach((a, i) =>
    faces.slice(0, i).forEach((b, j) =>
      faces.slice(0, j).forEach((c) => {
        if (Math.abs(dot(a, cross(b, c))) < ON_FACE) return;
        const corner = combined(dual([a, b, c]), [a, b, c].map((g) => dot(g, g) / 2));
        const isNew = corners.every((known) => Math.hypot(...known.map((x, axis) => x - corner[axis])) > ON_FACE);
        if (isNew && faces.every((g) => reach(corner, g) < 1 + ON_FACE)) corners.push(corner);
      })
    )
  );
  const edges = corners.flatMap((from, i) =>
    corners.slice(0, i).map((to) => ({
      from,
      to,
      sides: faces.filter((g) => Math.min(reach(from, g), reach(to, g)) > 1 - ON_FACE),
    }))
  );
  return { faces, edges: edges.filter(({ sides }) => sides.length > 1) };
}

/** The shortest image of k. @param {number[]} k @param {number[][]} faces */
function folded(k, faces) {
  for (let g; (g = faces.find((each) => reach(k, each) > 1 + ON_FACE));) {
    k = combined([k, g], [1, -Math.round(reach(k, g) / 2)]);
  }
  return k;
}

/** @param {number[]} k @param {number[][]} faces */
function placeText(k, faces) {
  const longest = Math.max(...k.map(Math.abs));
  if (longest < ON_FACE) return "The wave lies at the centre of the zone, so it is infinitely long.";
  const along = `along (${k.map((x) => figures(+(x / longest).toFixed(2))).join(", ")})`;
  const touched = faces.filter((g) => reach(k, g) > 1 - NEAR_FACE);
  const isMiddle = touched.length === 1 && dot(k, k) < (1 + NEAR_FACE) * dot(touched[0], touched[0]) / 4;
  const share = Math.round(100 * Math.max(...faces.map((g) => reach(k, g))));
  const places = [
    `${share}% of the way to the boundary`,
    isMiddle ? "at the middle of a face" : "on a face",
    "on an edge",
  ];
  return `The wave lies ${along}, ${places[touched.length] ?? "at a corner"} of the zone.`;
}

/** Gives the sentence that goes with it, which is empty if nothing is drawn. @param {SVGElement} svg @param {Result} result @param {View} view */
export function drawZone(svg, result, view) {
  const mode = result.dim === 3 && modeAt(result, view.at);
  svg.replaceChildren();
  svg.toggleAttribute("hidden", !mode);
  if (!mode) return "";
  const { faces, edges } = zoneOf([...result.tables.lattice(view.at)]);
  const k = folded(mode.k, faces);
  const [right, down, out] = screenAxes(3, view.turn + MORE_TURN, view.tilt + MORE_TILT);
  const size = Math.max(...edges.map(({ from }) => Math.hypot(...from)));
  const seen = (/** @type {number[]} */ x) => [dot(x, right) / size, dot(x, down) / size];
  /** @type {(kind: string, from: number[], to: number[]) => void} */
  const join = (kind, from, to) => {
    const [[x1, y1], [x2, y2]] = [seen(from), seen(to)];
    addShape(svg, "line", { class: kind, x1, y1, x2, y2 });
  };
  const centre = [0, 0, 0];
  for (const { from, to, sides } of edges) join(sides.some((g) => dot(g, out) > 0) ? "edge" : "edge behind", from, to);
  for (const axis of [0, 1, 2]) {
    const tip = centre.map((_, i) => i === axis ? 1.1 * size : 0);
    const [x, y] = seen(tip).map((each) => 1.1 * each);
    join("axis", centre, tip);
    addShape(svg, "text", { x, y }).textContent = "xyz"[axis];
  }
  const foot = [k[0], 0, k[2]];
  join("guide", centre, foot);
  join("guide", foot, k);
  join("wave", centre, k);
  const [cx, cy] = seen(k);
  addShape(svg, "circle", { class: "wave", cx, cy, r: 0.06, "data-k": k.join() });
  return `${placeText(k, faces)} The zone holds each wave of the lattice once, with the longest at its centre.`;
}
