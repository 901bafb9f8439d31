// Selecting times and a reference on the quick-look. The box of a zoom is the selection.

import { Panel } from "./panel.js";
import { plotly } from "./plot.js";
import { DAY_MS, iso, km, pageState, parseTime } from "./query.js";

const MEAN = "manual_periods";
const state = pageState();
const midnight = parseTime(state.day);
const form = document.getElementById("choice");
const fields = form.elements;
const drag = document.getElementById("drag");
const on = { window: dragged, home: () => panel.show(state.window), drawn: outline };
const panel = new Panel(document.querySelector("[data-panel]"), on);

const clock = (time) => (time >= midnight + DAY_MS ? "24:00:00" : iso(Math.max(time, midnight)).slice(11, 19));

function dragged(window) {
  if (drag.value === "zoom") return panel.show(window);
  // Plotly takes a thin box for a zoom along one axis, and leaves the other as it was.
  const moved = (...ends) => ends.some((end) => Math.abs(window[end] - panel.window[end]) >= 10);
  const [times, heights, reference] = [moved("first", "last"), moved("bottom", "top"), drag.value === "reference"];
  if (reference && heights) {
    fields.kind.value = MEAN;
    [fields.low.value, fields.high.value] = [km(window.bottom), km(window.top)];
  }
  if (times && (!reference || !fields.start.value)) {
    [fields.start.value, fields.end.value] = [clock(window.first), clock(window.last)];
  }
  document.getElementById("too-thin").hidden = reference ? heights : times;
  panel.show();
}

function draft() {
  const [first, last] = [fields.start, fields.end].map(({ value }) => (value ? parseTime(`${state.day}T${value}`) : NaN));
  const [bottom, top] = [fields.low, fields.high].map(({ value }) => value * 1000);
  return last > first ? [{ kind: fields.kind.value, first, last, bottom, top, dash: "dash" }] : [];
}

function shapes({ kind, first, last, bottom, top, dash }) {
  const tint = kind === MEAN ? "#56b4e9" : "#ff3b30";
  const box = { type: "rect", x0: iso(first), x1: iso(last), line: { color: tint, width: 2, dash } };
  const span = { ...box, yref: "paper", y0: 0, y1: 1, fillcolor: `${tint}40` };
  const reference = { ...box, y0: bottom / 1000, y1: top / 1000, line: { color: "#fff", width: 2, dash } };
  return kind === MEAN && top > bottom ? [span, reference] : [span];
}

async function outline() {
  document.getElementById("of-a-mean").hidden = fields.kind.value !== MEAN;
  if (!panel.plot.dataset.drawn) return;
  await (await plotly()).relayout(panel.plot, { shapes: [...state.boxes, ...draft()].flatMap(shapes) });
}

form.addEventListener("input", outline);
document.getElementById("variable").addEventListener("change", ({ target }) => {
  panel.variable = target.value;
  panel.show();
});
outline();
panel.show(state.window);
