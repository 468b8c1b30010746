// The particles, moved by the solver's mode.
import { addShape, dot, screenAxes } from "./drawing.js";
import { modeAt } from "./result.js";
import { clamp } from "./view.js";

/** @import { Result } from "./result.js" */
/** @import { View } from "./view.js" */

// Half the side of the patch, in Δx, for each dimension.
const LEAST_HALF_SIDE = [5, 4, 1.7];
const MOST_HALF_SIDE = [30, 11, 2.9];
const SECONDS = { swing: 2, growth: 2.5, rest: 0.8 };
const E_FOLDS_SHOWN = 3;

/** The resting places within a box, each with its number in the cell. @param {number[]} lattice its vectors, and then its basis @param {number[]} halfSides */
function sitesWithin(lattice, halfSides) {
  const dim = halfSides.length;
  const rows = Array.from({ length: lattice.length / dim }, (_, i) => lattice.slice(i * dim, (i + 1) * dim));
  let sites = rows.slice(dim).map((rest, member) => ({ member, rest: rest.map((x, i) => x - rows[dim][i]) }));
  for (const vector of rows.slice(0, dim)) {
    // The vectors are the shortest, so they are never far from square to each other.
    const reach = Math.min(Math.ceil(1.5 * Math.hypot(...halfSides) / Math.hypot(...vector)) + 1, 60);
    const steps = Array.from({ length: 2 * reach + 1 }, (_, i) => i - reach);
    sites = sites.flatMap(({ member, rest }) =>
      steps.map((n) => ({ member, rest: rest.map((x, i) => x + n * vector[i]) }))
    );
  }
  return sites.filter(({ rest }) => rest.every((x, i) => Math.abs(x) <= halfSides[i])).map((site) => ({
    ...site,
    origin: rows[dim],
  }));
}

/** @param {SVGElement} svg @param {number[]} from @param {number[]} step @param {string} name @param {number} size of the letters */
function addArrow(svg, [x, y], [dx, dy], name, size) {
  addShape(svg, "line", { class: "arrow", x1: x, y1: y, x2: x + dx, y2: y + dy });
  for (const side of [-1, 1]) {
    addShape(svg, "line", {
      class: "arrow",
      x1: x + dx,
      y1: y + dy,
      x2: x + 0.75 * dx + side * 0.15 * dy,
      y2: y + 0.75 * dy - side * 0.15 * dx,
    });
  }
  addShape(svg, "text", { x: x + 1.35 * dx, y: y + 1.35 * dy, "font-size": size, "stroke-width": size / 4 })
    .textContent = name;
}

/** Draws the lattice, and gives a function that moves it to a time in seconds. @param {SVGElement} svg @param {Result} result @param {View} view */
export function drawLattice(svg, result, view) {
  const { dim } = result;
  const mode = modeAt(result, view.at);
  const [h, support] = result.tables.resolution(view.at);
  const radius = Number.isFinite(support) ? support : 2 * h;
  const wanted = Math.max(dim === 3 ? radius : 1.2 * radius, mode ? 1.2 * Math.PI / Math.hypot(...mode.k) : 0);
  const half = clamp(wanted, LEAST_HALF_SIDE[dim - 1], MOST_HALF_SIDE[dim - 1]);
  const frame = Math.max(dim === 3 ? 1.55 * half : half, 1.05 * radius);
  const aspect = svg.clientWidth / svg.clientHeight || 1;
  const [width, height] = dim === 1 || aspect < 1 ? [frame, frame / aspect] : [frame * aspect, frame];
  const [right, down, out] = screenAxes(dim, view.turn, view.tilt);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `${-width} ${-height} ${2 * width} ${2 * height}`);
  const ring = addShape(svg, "circle", { class: "support", r: radius });
  const halfSides = dim === 3
    ? [half, half, half]
    : [width, height].slice(0, dim).map((side) => Math.min(side, 2 * half) + 0.5);
  const sites = sitesWithin([...result.tables.lattice(view.at)], halfSides).sort((a, b) =>
    dot(a.rest, out) - dot(b.rest, out)
  );
  const particles = sites.map(({ member, rest, origin }) => {
    const phase = mode ? dot(mode.k, rest) + dot(mode.k, origin) : 0;
    const part = (/** @type {number} */ which) =>
      rest.map((_, i) => mode?.displacement[2 * (member * dim + i) + which] ?? 0);
    const [real, imaginary, c, s] = [part(0), part(1), Math.cos(phase), Math.sin(phase)];
    return {
      rest,
      now: real.map((x, i) => x * c - imaginary[i] * s),
      later: real.map((x, i) => x * s + imaginary[i] * c),
    };
  });
  const farthest = particles.reduce((best, { now }) => dot(now, now) > dot(best, best) + 1e-6 ? now : best, [0]);
  const drawn = particles.map(({ rest, now, later }) => {
    const [x, y] = [dot(rest, right), dot(rest, down)];
    const way = dot(now, farthest);
    const nearness = dim === 3 ? clamp(0.55 + dot(rest, out) / (2.4 * half), 0.12, 1) : 1;
    const trail = addShape(svg, "line", { class: "trail", x1: x, y1: y, x2: x, y2: y, opacity: nearness });
    const fill = Math.abs(way) < 0.02 ? "#777" : way > 0 ? "#0072b2" : "#d55e00";
    const body = addShape(svg, "circle", {
      class: "particle",
      r: dim === 3 ? 0.08 + 0.05 * nearness : 0.17,
      fill,
      opacity: nearness,
      "data-rest": rest.join(),
    });
    return { x, y, now, later, trail, bodies: Math.hypot(...rest) === 0 ? [body, ring] : [body] };
  });
  const unit = width * 44 / svg.clientWidth;
  /** @type {(name: string, vector: number[], corner: number) => void} */
  const point = (name, vector, corner) => {
    const step = [right, down].map((axis) => 1.3 * unit * dot(vector, axis) / Math.hypot(...vector));
    addArrow(svg, [corner * (width - 2.2 * unit), height - 2.2 * unit], step, name, 0.7 * unit);
  };
  if (mode && Math.hypot(...mode.k) > 0) {
    addShape(svg, "circle", {
      cx: width - 2.2 * unit,
      cy: height - 2.2 * unit,
      r: 2.1 * unit,
      fill: "white",
      opacity: dim === 2 ? 0.9 : 0,
    });
    point("k", mode.k, 1);
  }
  if (dim === 3) [[1, 0, 0], [0, 1, 0], [0, 0, 1]].forEach((axis, i) => point("xyz"[i], axis, -1));
  return (/** @type {number} */ seconds) => {
    const progress = Math.min(seconds % (SECONDS.growth + SECONDS.rest) / SECONDS.growth, 1);
    const size = view.amplitude * (view.playing && mode?.grows ? Math.exp(E_FOLDS_SHOWN * (progress - 1)) : 1);
    const angle = view.playing && mode?.oscillates ? 2 * Math.PI * seconds / SECONDS.swing * (mode.grows ? 3 : 1) : 0;
    for (const { x, y, now, later, trail, bodies } of drawn) {
      const shift = now.map((each, i) => size * (each * Math.cos(angle) + later[i] * Math.sin(angle)));
      const [cx, cy] = [`${x + dot(shift, right)}`, `${y + dot(shift, down)}`];
      trail.setAttribute("x2", cx), trail.setAttribute("y2", cy);
      for (const body of bodies) body.setAttribute("cx", cx), body.setAttribute("cy", cy);
    }
  };
}
