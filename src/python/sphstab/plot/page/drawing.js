// What the particles and the zone share.

/** @param {number[]} a @param {number[]} b */
export function dot(a, b) {
  return a.reduce((sum, each, i) => sum + each * (b[i] ?? 0), 0);
}

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes */
export function addShape(parent, tag, attributes) {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const name in attributes) shape.setAttribute(name, `${attributes[name]}`);
  return shape;
}

/** The directions that point right, down and out of the screen. @param {number} dim @param {number[]} angles turn and tilt, in degrees */
export function screenAxes(dim, ...angles) {
  const [turn, tilt] = angles.map((degrees) => dim === 3 ? degrees * Math.PI / 180 : 0);
  const [c, s, C, S] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
  return [[c, 0, s], [-S * s, -C, S * c], [-C * s, S, C * c]];
}
