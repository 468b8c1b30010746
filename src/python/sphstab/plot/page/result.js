// The result that the page holds, as contents.py packs it.

/**
 * @typedef {{label: string, names: ?string[], values: number[], edges: number[], logarithmic: boolean}} Axis
 * @typedef {{axes: number[], width: number, bytes: number, packed: string}} PackedTable
 * @typedef {(at: number[]) => Float64Array | Float32Array} Table the numbers at an index along each axis
 * @typedef {{name: string, label: string, ramp: string[], low: number, high: number}} Quantity
 *
 * @typedef {object} Result
 * @property {boolean} isScan
 * @property {number} dim
 * @property {string} lattice
 * @property {string} scheme
 * @property {string} equations
 * @property {string} integrator
 * @property {string} wavevectors
 * @property {string} description
 * @property {string[]} warnings
 * @property {number} threshold
 * @property {Axis[]} axes the kernel, the parameters, h and the stress; then the polarisation, or k and the band
 * @property {number} h the number of that axis
 * @property {number} critical the number of the critical parameter's axis, or -1
 * @property {Record<string, Table>} tables
 * @property {{at: number[], x: number, y: number, quantity: number}} start
 * @property {{label: string, kept: number, of: number}[]} thinned
 * @property {Record<string, unknown>[]} configs for each kernel
 * @property {string} measure
 * @property {unknown[]} stresses as a config gives them
 * @property {Quantity[]} quantities that a scan's map can show, of which the first is the growth rate
 * @property {string[]} labels along a dispersion's path
 * @property {boolean} joined whether its wavevectors lie along a line
 * @property {boolean} undamped whether its bands leave out a part of the scheme
 */

/** @param {PackedTable} table @param {Axis[]} axes @returns {Promise<Table>} */
async function unpack({ axes: own, width, bytes, packed }, axes) {
  const text = atob(packed);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const shuffled = new Uint8Array(await new Response(stream).arrayBuffer());
  const ordered = new Uint8Array(shuffled.length);
  const count = shuffled.length / bytes;
  for (let byte = 0; byte < bytes; byte++) {
    for (let i = 0; i < count; i++) ordered[i * bytes + byte] = shuffled[byte * count + i];
  }
  const numbers = bytes === 8 ? new Float64Array(ordered.buffer) : new Float32Array(ordered.buffer);
  return (at) => {
    const cell = own.reduce((place, axis) => place * axes[axis].values.length + at[axis], 0);
    return numbers.subarray(cell * width, (cell + 1) * width);
  };
}

/** @param {string} text @returns {Promise<Result>} */
export async function readResult(text) {
  const result = JSON.parse(text);
  for (const name in result.tables) result.tables[name] = await unpack(result.tables[name], result.axes);
  return result;
}

/** The same place, but for its index along one axis. @param {number[]} at @param {number} axis @param {number} index */
export function moved(at, axis, index) {
  return at.map((own, each) => each === axis ? index : own);
}

/** The solver's mode at a place, or null where nothing grows. @param {Result} result @param {number[]} at */
export function modeAt(result, at) {
  if (result.isScan && result.tables.value(at)[0] === 0) return null;
  const [kind, frequency, fromStep, ...displacement] = result.tables.mode(at);
  const grows = result.isScan || result.tables.value(at)[0] < 0;
  return { kind, grows, oscillates: frequency > 0, fromStep: fromStep > 0, displacement, k: [...result.tables.k(at)] };
}

/** @param {Result} result @param {number[]} at */
export function hasBasis(result, at) {
  return result.tables.lattice(at).length > result.dim * (result.dim + 1);
}
