// Joins the parts, and answers the pointer and the keyboard.
import { drawBands } from "./bands.js";
import { configText } from "./config.js";
import { addControls, byId, make } from "./controls.js";
import { drawLattice } from "./lattice.js";
import { drawMap } from "./map.js";
import { moved, readResult } from "./result.js";
import { clamp, readView, writeView } from "./view.js";
import { caption, commands, readings, sentence } from "./words.js";
import { drawZone } from "./zone.js";

const result = await readResult(byId("result").textContent ?? "");
const view = readView(result, location.href);
const canvas = /** @type {HTMLCanvasElement} */ (byId("chart"));
const [svg, zone] = document.querySelectorAll("svg");
const showControls = addControls(result, view, change);
/** @type {import("./chart.js").Drawn} */
let drawn;
/** @type {(seconds: number) => void} */
let moveParticles;
let startedAt = 0;

/** @param {string} id @param {number[]} at @param {number[]} axes */
function showReadings(id, at, axes) {
  byId(id).replaceChildren(
    ...readings(result, at, axes, view.quantity).flatMap((
      [label, value],
    ) => [make("dt", {}, label), make("dd", {}, value)]),
  );
}

/** @param {Partial<import("./view.js").View>} changes */
function change(changes) {
  Object.assign(view, changes);
  if (changes.at || changes.x !== undefined || changes.quantity !== undefined) {
    drawn = (result.isScan ? drawMap : drawBands)(canvas, result, view);
    byId("legend").replaceChildren(...drawn.keys.map(([className, text]) => make("li", { className }, text)));
    byId("sentence").textContent = sentence(result, view.at);
    byId("caption").textContent = caption(result, view.at);
    byId("config").textContent = configText(result, view.at);
    byId("commands").textContent = commands(result, view.at);
    byId("copied").textContent = "";
    showReadings("chosen", view.at, [...result.axes.keys()]);
    startedAt = performance.now();
  }
  moveParticles = drawLattice(svg, result, view);
  moveParticles((performance.now() - startedAt) / 1000);
  byId("place").textContent = drawZone(zone, result, view);
  showControls();
  writeView(view);
}

function animate() {
  if (view.playing) moveParticles((performance.now() - startedAt) / 1000);
  requestAnimationFrame(animate);
}

canvas.addEventListener("click", ({ offsetX, offsetY }) => change({ at: drawn.pick(offsetX, offsetY) ?? view.at }));
canvas.addEventListener("pointerleave", () => byId("hover").hidden = true);
canvas.addEventListener("pointermove", ({ offsetX, offsetY, pointerType }) => {
  const [hover, at] = [byId("hover"), drawn.pick(offsetX, offsetY)];
  hover.hidden = !at || pointerType === "touch";
  if (!at) return;
  showReadings("hover", at, [view.x, view.y]);
  /** @type {(pointer: number, size: number, room: number) => string} */
  const beside = (pointer, size, room) =>
    `${Math.max(pointer + 14 + size < room ? pointer + 14 : pointer - 14 - size, 0)}px`;
  hover.style.left = beside(offsetX, hover.offsetWidth, canvas.clientWidth);
  hover.style.top = beside(offsetY, hover.offsetHeight, canvas.clientHeight);
});
canvas.addEventListener("keydown", (event) => {
  const steps = { ArrowLeft: [view.x, -1], ArrowRight: [view.x, 1], ArrowDown: [view.y, -1], ArrowUp: [view.y, 1] };
  if (!Object.hasOwn(steps, event.key) || event.altKey) return;
  event.preventDefault();
  const [axis, step] = steps[/** @type {keyof steps} */ (event.key)];
  const index = clamp(view.at[axis] + step * (event.shiftKey ? 10 : 1), 0, result.axes[axis].values.length - 1);
  change({ at: moved(view.at, axis, index) });
});
for (const solid of [svg, zone]) {
  solid.addEventListener("pointerdown", ({ pointerId }) => solid.setPointerCapture(pointerId));
  solid.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
    if (result.dim < 3 || !solid.hasPointerCapture(pointerId)) return;
    change({
      turn: (Math.round(view.turn + movementX) + 540) % 360 - 180,
      tilt: clamp(Math.round(view.tilt + movementY), -90, 90),
    });
  });
}
byId("copy").addEventListener("click", async () => {
  getSelection()?.selectAllChildren(byId("config"));
  const copied = await navigator.clipboard?.writeText(configText(result, view.at)).then(() => true, () => false);
  byId("copied").textContent = copied ? "Copied." : "Selected; now press Ctrl-C.";
});
// By now a pending write may have put the old view back in the address.
addEventListener("hashchange", ({ newURL }) => change(readView(result, newURL)));
addEventListener("resize", () => change(view));

document.title = byId("title").textContent = `${
  result.isScan ? "Fastest growth on" : "Modes of"
} the ${result.lattice}: ${result.scheme}`;
byId("scheme").textContent = `The scheme: ${result.scheme}`;
byId("equations").textContent = result.equations;
const hint = result.isScan ? "Click a cell to play its fastest mode." : "Click a point on a band to play its mode.";
byId("description").textContent = `${result.description} This covers ${result.wavevectors}. ${hint}`.trim();
byId("warnings").textContent = result.warnings.map((warning) => `Warning: ${warning}`).join("\n");
if (result.thinned.length) {
  const kept = result.thinned.map(({ label, kept, of }) => `${kept} of ${of} values of ${label}`).join(" and ");
  byId("thinned").textContent =
    `This result is too large for a page, so it is thinned evenly to ${kept}. What lies between them is not shown.`;
}
svg.classList.add(["flat", "plane", "solid"][result.dim - 1]);
change(view);
animate();
