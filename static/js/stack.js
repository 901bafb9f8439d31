// Panels above one another on one time axis: the explorer, and a day's channels.

import { swatch } from "./curtain.js";
import { Panel } from "./panel.js";
import { savePng } from "./plot.js";
import { showProfiles } from "./profiles.js";
import { DAY_MS, create, pageState, parseTime, pointDownloads, query, remember, stamp, windowQuery } from "./query.js";

const state = pageState();
const form = document.getElementById("explorer");
const comparison = document.getElementById("comparison");
let shown = state.window;
let picked = state.profiles ?? [];

const on = { window: show, home: () => show(state.home ?? state.window), pick: comparison && pick };
const panels = [...document.querySelectorAll("[data-panel]")].map((root) => new Panel(root, on));
const variables = { instrument: panels.map((panel) => panel.instrument), variable: panels.map((panel) => panel.variable) };

function show(window) {
  shown = window;
  for (const panel of panels) panel.show(window);
  if (comparison) compare();
  else keepAddress();
}

function keepAddress() {
  const view = windowQuery(shown);
  const own = form ? variables : Object.fromEntries(new URLSearchParams(location.search));
  remember({ ...own, ...view, profile: picked });
  if (!form) return;
  for (const [name, value] of Object.entries(view)) form.elements[name].value = value;
  for (const link of document.querySelectorAll("a[data-view]")) pointAt(link, Number(link.dataset.view));
  const kept = picked.map((value) => create("input", { type: "hidden", name: "profile", value }));
  form.querySelector("[data-profiles]").replaceChildren(...kept);
  pointDownloads(document.getElementById("whole-view"), { ...variables, ...view });
  const [first, last] = [shown.first, shown.last - 1].map((time) => stamp(Math.floor(time / 1000) * 1000).slice(0, 10));
  for (const [at, line] of document.querySelectorAll("[data-citation]").entries()) {
    const { instrument, variable } = panels[at];
    const url = location.origin + location.pathname + query({ instrument, variable, ...view });
    line.querySelector("[data-url]").textContent = url;
    line.querySelector("[data-dates]").textContent = first === last ? first : `${first} to ${last}`;
  }
}

/** Give a link the window that is shown, or so many whole days that end with its last. */
function pointAt(link, days) {
  const last = Math.ceil(shown.last / DAY_MS) * DAY_MS;
  const own = new URLSearchParams(link.search);
  const view = windowQuery(days ? { ...shown, first: last - days * DAY_MS, last } : shown);
  link.search = query({ instrument: own.getAll("instrument"), variable: own.getAll("variable"), ...view });
}

function pick(time, { instrument, variable }) {
  picked = [...new Set([...picked, `${instrument}/${variable}/${stamp(time)}`])].slice(-state.most);
  compare();
}

function drop(key) {
  picked = picked.filter((other) => other !== key);
  compare();
}

async function compare() {
  keepAddress();
  const keys = picked;
  comparison.querySelector("[data-picked]").hidden = !keys.length;
  const listed = keys.length ? await showProfiles(comparison, keys, shown) : [];
  if (!listed || keys !== picked) return;
  const rows = listed.map(({ name, remark, colour }, at) => {
    const remove = create("button", { type: "button", className: "link small", onclick: () => drop(keys[at]) }, "Remove");
    return create("li", {}, swatch(colour, name), " ", create("span", { className: "muted" }, remark), " ", remove);
  });
  comparison.querySelector("ul").replaceChildren(...rows);
  for (const panel of panels) {
    const marks = keys.map((key, at) => ({ key, time: parseTime(key.split("/")[2]), colour: listed[at].colour }));
    panel.mark(marks.filter(({ key }) => key.startsWith(`${panel.instrument}/`)));
  }
}

if (form) {
  for (const select of document.querySelectorAll("select[form=explorer]")) {
    if (select.name === "variable") select.addEventListener("change", () => form.requestSubmit());
  }
}
if (comparison) {
  const { panel, time } = comparison.querySelector("form").elements;
  comparison.querySelector("form").addEventListener("submit", (event) => {
    event.preventDefault();
    const [instrument, variable] = panel.value.split("/");
    const asked = parseTime(time.value);
    if (!Number.isNaN(asked)) pick(asked, { instrument, variable });
  });
  comparison.querySelector("[data-png]").addEventListener("click", () => {
    const legend = { orientation: "v", y: -0.15, yanchor: "top" };
    savePng(comparison.querySelector(".plot"), "Profiles", { showlegend: true, legend, margin: { t: 40 } });
  });
}
show(shown);
