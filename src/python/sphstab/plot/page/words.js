// All that the page says about a place in the result.
import { hasBasis, modeAt } from "./result.js";

/** @import { Axis, Result } from "./result.js" */

/** @param {number} value */
export function figures(value) {
  const rounded = +value.toPrecision(4);
  return (rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : `${rounded}`).replace(/^-/, "−");
}

/** @param {Axis} axis @param {number} index */
export function valueText(axis, index) {
  return axis.names?.[index] ?? figures(axis.values[index]);
}

/** In the order of ModeShape::Kind. @param {number} dim @param {string} wavelength */
function motions(dim, wavelength) {
  const rows = ["particles", "rows", "layers"][dim - 1];
  return [
    "The density changes while the particles stay in place",
    `${dim === 2 ? "Rows" : "Layers"} of particles slide past each other`,
    dim === 1
      ? "Neighbours move towards each other, so particles pair"
      : `Neighbouring ${rows} move towards each other, so particles pair`,
    `Particles bunch together in bands ${wavelength} apart`,
    `Particles move at a slant to the wave, so ${rows} slide and close up at once`,
    "The particles within each cell move against each other",
  ];
}

/** @param {number[]} k */
function wavelengthText(k) {
  return Math.hypot(...k) > 0 ? `${figures(2 * Math.PI / Math.hypot(...k))} Δx` : "infinite";
}

/** @param {Result} result @param {number[]} at */
export function sentence(result, at) {
  const mode = modeAt(result, at);
  const value = result.tables.value(at)[0];
  const polarisation = result.isScan ? at[at.length - 1] : 0;
  const kind = ["", "longitudinal ", "transverse "][polarisation];
  if (!mode) {
    return result.tables.faint(at)[0]
      ? `Any growth of ${kind}waves here is too slow to be told from rounding.`
      : `None of the ${kind}waves that were scanned grows here.`;
  }
  const motion = motions(result.dim, wavelengthText(mode.k))[mode.kind];
  const without = !result.isScan && result.undamped ? ", without damping or time steps" : "";
  if (!mode.grows) {
    if (value === 0) return `Nothing pushes the particles back or further, to within rounding${without}.`;
    const swing = [
      "in place",
      "across the wave",
      "along the wave",
      "along the wave",
      "at a slant to the wave",
      "against each other in each cell",
    ][mode.kind];
    return `Particles swing ${swing}, once in ${figures(2 * Math.PI / Math.sqrt(value))} Δx/c${without}.`;
  }
  const time = `${figures(1 / (result.isScan ? value : Math.sqrt(-value)))} Δx/c`;
  if (mode.fromStep) return `The time step is too long, so the particles overshoot, by a factor e more in ${time}.`;
  const held = polarisation ? `, if only ${kind}motion is allowed` : without;
  return mode.oscillates
    ? `Particles swing to and fro, and the swing grows by a factor e in ${time}${held}.`
    : `${motion}; this grows by a factor e in ${time}${held}.`;
}

/** Labelled values. @param {Result} result @param {number[]} at @param {number[]} axes to name @param {number} quantity that is mapped @returns {string[][]} */
export function readings(result, at, axes, quantity) {
  const { tables } = result;
  const [value, k, neighbours] = [tables.value(at)[0], [...tables.k(at)], tables.resolution(at)[2]];
  const lines = axes.filter((axis) => result.isScan || axis !== result.h + 2).map((
    axis,
  ) => [result.axes[axis].label, valueText(result.axes[axis], at[axis])]);
  const growth = result.isScan ? value : Math.sqrt(Math.max(-value, 0));
  if (!result.isScan) lines.push(["ω²", `${figures(value)} c²/Δx²`]);
  if (growth > 0) {
    lines.push(["growth rate", `${figures(growth)} c/Δx`], ["e-folding time", `${figures(1 / growth)} Δx/c`]);
  } else if (result.isScan) {
    lines.push(["growth rate", tables.faint(at)[0] ? "below rounding" : "0 (stable)"]);
  } else {
    lines.push(["frequency", `${figures(Math.sqrt(value))} c/Δx`]);
  }
  if (!result.isScan && result.undamped) lines.push(["whole scheme's growth", `${figures(tables.growth(at)[0])} c/Δx`]);
  if (growth > 0 || !result.isScan) {
    lines.push(["wavelength", wavelengthText(k)], [
      "kΔx",
      `(${k.map((each) => figures(+each.toFixed(9))).join(", ")})`,
    ]);
  }
  if (!lines.some(([label]) => label === "neighbours")) {
    lines.push(["neighbours", Number.isFinite(neighbours) ? figures(neighbours) : "unlimited"]);
  }
  if (tables.max_courant) {
    const courant = tables.max_courant(at)[0];
    lines.push([
      "largest step",
      Number.isFinite(courant) ? `${figures(courant)} h/c with ${result.integrator}` : "no limit found",
    ]);
  } else if (tables.max_frequency?.(at)[0] > 0) {
    const courant = 2 / tables.max_frequency(at)[0] / tables.resolution(at)[0];
    lines.push(["largest step", `${figures(courant)} h/c with leapfrog and no damping`]);
  }
  if (quantity > 0 && result.quantities[quantity].name !== "max_courant") {
    const { name, label } = result.quantities[quantity];
    lines.push([label, Number.isFinite(tables[name](at)[0]) ? figures(tables[name](at)[0]) : "no finite value"]);
  }
  return lines;
}

/** @param {Result} result @param {number[]} at */
export function caption(result, at) {
  const circle = Number.isFinite(result.tables.resolution(at)[1])
    ? "The green circle is one particle's support."
    : "This kernel has no edge; the green circle is at 2h.";
  const wave = modeAt(result, at)
    ? " Blue and orange particles move opposite ways, and k points along the wave. The motion is magnified."
    : "";
  return circle + wave;
}

/** @param {Result} result @param {number[]} at */
export function commands(result, at) {
  const lines = [`sphstab ${result.isScan ? "scan" : "dispersion"} cell.json -o cell-result.json`];
  const polarisation = result.isScan ? at[at.length - 1] : 0;
  const only = polarisation ? ` --set simulation.mode=${["", "longitudinal", "transverse"][polarisation]}` : "";
  const exact = result.tables.max_courant ? " --set integrator=null" : ""; // the config has no step of its own
  if (modeAt(result, at)?.grows && !hasBasis(result, at)) {
    lines.push(`sphstab simulate cell.json${only}${exact} --start --particles wave.csv -o run.json`);
  }
  return lines.join("\n");
}
