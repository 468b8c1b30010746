// The menus, sliders and buttons. Each is made once, so that it keeps the keyboard's focus.
import { moved } from "./result.js";
import { RANGES } from "./view.js";
import { figures, valueText } from "./words.js";

/** @import { Result } from "./result.js" */
/** @import { View } from "./view.js" */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Users' text only ever enters the page as text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {object} properties @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties).append(...children);
  return element;
}

/** @param {string} home @param {string} label @param {[number, string][]} choices @param {(value: number) => void} choose */
function addMenu(home, label, choices, choose) {
  const menu = make(
    "select",
    { ariaLabel: label, onchange: () => choose(+menu.value) },
    ...choices.map(([value, text]) => make("option", { value: `${value}` }, text)),
  );
  const row = byId(home).appendChild(make("label", {}, label, menu));
  return (/** @type {number} */ value, /** @type {boolean} */ hidden) =>
    void ([menu.value, row.hidden] = [`${value}`, hidden]);
}

/** @param {string} home @param {string} label @param {number[]} range and step @param {(value: number) => string} text @param {(value: number) => void} choose */
function addSlider(home, label, [low, high, step], text, choose) {
  const slider = make("input", {
    type: "range",
    min: `${low}`,
    max: `${high}`,
    step: `${step}`,
    ariaLabel: label,
    oninput: () => choose(+slider.value),
  });
  const shown = make("output", {});
  const row = byId(home).appendChild(make("label", {}, label, slider, shown));
  return (/** @type {number} */ value, /** @type {boolean} */ hidden) => {
    [slider.value, row.hidden] = [`${value}`, hidden];
    shown.value = slider.ariaValueText = text(value);
  };
}

/** Gives a function that shows the view in them. @param {Result} result @param {View} view @param {(changes: Partial<View>) => void} change */
export function addControls(result, view, change) {
  /** @type {(() => void)[]} */
  const updates = [];
  result.axes.forEach((axis, i) => {
    const choose = (/** @type {number} */ index) => change({ at: moved(view.at, i, index) });
    if (!result.isScan && i > result.h + 1) return;
    const show = axis.names
      ? addMenu("axes", axis.label, [...axis.names.entries()], choose)
      : addSlider("sliders", axis.label, [0, axis.values.length - 1, 1], (index) => valueText(axis, index), choose);
    updates.push(() => show(view.at[i], i === view.x || i === view.y || (i > 0 && axis.values.length === 1)));
  });
  /** @type {[number, string][]} */
  const labels = result.axes.slice(0, result.h + 2).map((axis, i) => [i, axis.label]);
  const mappable = labels.filter(([i]) => result.axes[i].values.length > 1 || i === view.x || i === view.y);
  if (result.isScan) {
    const showX = addMenu("axes", "across", mappable, (x) => change({ x, y: x === view.y ? view.x : view.y }));
    const showY = addMenu("axes", "up", mappable, (y) => change({ y, x: y === view.x ? view.y : view.x }));
    /** @type {[number, string][]} */
    const quantities = result.quantities.map(({ label }, i) => [i, label]);
    const showQuantity = addMenu("axes", "colour", quantities, (quantity) => change({ quantity }));
    updates.push(() => showX(view.x, false), () => showY(view.y, false), () => showQuantity(view.quantity, false));
  }
  const play = byId("motion").appendChild(
    make("button", { type: "button", onclick: () => change({ playing: !view.playing }) }),
  );
  const showAmplitude = addSlider(
    "motion",
    "amplitude",
    [...RANGES.amplitude, 0.01],
    (size) => `${size.toFixed(2)} Δx`,
    (amplitude) => change({ amplitude }),
  );
  updates.push(() => play.textContent = view.playing ? "Pause" : "Play", () => showAmplitude(view.amplitude, false));
  for (const name of /** @type {const} */ (["turn", "tilt"])) {
    const show = addSlider(
      "motion",
      name,
      [...RANGES[name], 1],
      (degrees) => `${figures(degrees)}°`,
      (degrees) => change({ [name]: degrees }),
    );
    updates.push(() => show(view[name], result.dim < 3));
  }
  return () => updates.forEach((update) => update());
}
