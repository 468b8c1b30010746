import { modeAt } from "./result.js";

/** The config of one cell, with its wavevector if it has one. @param {import("./result.js").Result} result @param {number[]} at */
export function configText(result, at) {
  const { lattice, kernels, parameters, parameter_order: _, ...rest } = result.configs[at[0]];
  /** @type {Record<string, unknown>} */
  const config = { lattice, kernels, [result.measure]: 0, stress: 0, k: 0, ...rest };
  config[result.measure] = result.axes[result.h].values[at[result.h]];
  config.stress = result.stresses[at[result.h + 1]];
  const mode = modeAt(result, at);
  if (mode) config.k = { list: [mode.k] };
  if (parameters) {
    const values = result.axes.slice(1, result.h).map((axis, i) => [axis.label, axis.values[at[i + 1]]]);
    const formulas = Object.entries(parameters).filter(([, value]) => typeof value === "string");
    const isUsed = (/** @type {string} */ name) =>
      Object.hasOwn(parameters, rest.equations ? name : name.toLowerCase());
    config.parameters = Object.fromEntries([...values.filter(([name]) => isUsed(`${name}`)), ...formulas]);
  }
  const entries = Object.entries(config).map(([key, value]) => `"${key}": ${JSON.stringify(value)}`);
  return `{\n  ${entries.join(",\n  ")}\n}`;
}
