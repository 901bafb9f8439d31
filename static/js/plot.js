// Plotly in the site's style, with every label shown as plain text.

import { DAY_MS, parseTime } from "./query.js";

const STATIC = new URL("../", import.meta.url);
const TEMPLATES = new Set(["hovertemplate", "texttemplate"]);
const PAPER_PX = 670;
const MARKUP = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "<br>" };

const AXIS = {
  automargin: true,
  exponentformat: "power",
  gridcolor: "#edf0f3",
  linecolor: "#848e9b",
  showline: true,
  tickcolor: "#848e9b",
  ticklen: 4,
  ticks: "outside",
  title: { font: { size: 12.5 }, standoff: 8 },
  zerolinecolor: "#d9dee5",
};

const THEME = {
  layout: {
    colorway: ["#0072b2", "#d55e00", "#009e73", "#8d4fa8", "#b8860b", "#56b4e9", "#cc79a7"],
    font: { color: "#1b2430", family: getComputedStyle(document.body).fontFamily, size: 12 },
    hoverlabel: { bgcolor: "#fff", bordercolor: "#848e9b", font: { color: "#1b2430" }, namelength: -1 },
    hovermode: "closest",
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
    margin: { l: 56, r: 14, t: 12, b: 44 },
    modebar: { bgcolor: "#ffffffd9", color: "#848e9b", activecolor: "#175d8d" },
    xaxis: AXIS,
    yaxis: AXIS,
  },
};

const CONFIG = {
  displaylogo: false,
  modeBarButtonsToRemove: ["toImage", "select2d", "lasso2d", "autoScale2d", "sendChartToCloud"],
  responsive: true,
  scrollZoom: false,
  showTips: false,
  topojsonURL: new URL("topojson/", STATIC).href,
  typesetMath: false,
};

let loading;

/** Plotly, loaded at the first call. Only a page with a map needs the whole of it. */
export function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const restore = avoidInlineStyles();
    const script = document.createElement("script");
    const mapped = document.querySelector("[data-figure='map']");
    script.src = new URL(mapped ? "plotly/plotly.min.js" : "vendor/plotly-cartesian.min.js", STATIC);
    script.onload = () => (restore(), resolve(window.Plotly));
    script.onerror = () => (restore(), reject(new Error("The plotting library did not load.")));
    document.head.append(script);
  });
  return loading;
}

// As it loads, Plotly adds two <style> elements, which the content security policy forbids,
// unless it finds them in place. Its own rules go into our sheet instead. The other is for tile
// maps, which we do not use, and its id is a checksum that changes from release to release.
// Style attributes are forbidden too, so those that it sets on SVG go through the object model.
function avoidInlineStyles() {
  SVGElement.prototype.setAttribute = function (name, value) {
    if (name === "style") this.style.cssText = value;
    else Element.prototype.setAttribute.call(this, name, value);
  };
  const sheet = document.querySelector("link[href*='plots.css']");
  sheet.id = "plotly.js-style-global";
  document.getElementById = (id) =>
    /^[0-9a-f]{64}$/.test(id) ? sheet : Document.prototype.getElementById.call(document, id);
  return () => delete document.getElementById;
}

/** A copy in which Plotly, which reads a subset of HTML in labels, finds no markup. */
function asText(value, key) {
  if (typeof value === "string") {
    return TEMPLATES.has(key) || key === "links" ? value : value.replace(/[&<>\n]/g, (c) => MARKUP[c]);
  }
  if (Array.isArray(value)) return key === "z" ? value : value.map((item) => asText(item, key));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, asText(item, name)]));
}

/** Clock times alone within a day, and the day before the month beyond. */
function timeTicks(axis) {
  const [first, last] = (axis.range ?? []).map((time) => parseTime(String(time)));
  const date = last - first <= DAY_MS ? "" : "\n%-d %b %Y";
  const formats = [[0, 59_999, `%H:%M:%S${date}`], [60_000, DAY_MS - 1, `%H:%M${date}`], [DAY_MS, 27 * DAY_MS, "%-d %b\n%Y"]];
  return formats.map(([finest, coarsest, value]) => ({ dtickrange: [finest, coarsest], value }));
}

/** Draw, or redraw, a figure. The element gets `data-drawn` once it shows. */
export async function draw(element, data, layout, config = {}) {
  const Plotly = await plotly();
  element.querySelector(":scope > .plot-message")?.remove();
  const themed = { template: THEME, ...asText(layout) };
  for (const axis of Object.values(themed)) {
    if (axis?.type === "date") axis.tickformatstops ??= timeTicks(axis);
  }
  // The reader's tool is kept. On a touch screen, a drag scrolls the page until they pick one.
  themed.dragmode ??= element.layout?.dragmode ?? (matchMedia("(pointer: coarse)").matches ? false : undefined);
  await Plotly.react(element, asText(data), themed, { ...CONFIG, ...config });
  element.dataset.drawn = Number(element.dataset.drawn ?? 0) + 1;
}

addEventListener("beforeprint", () => {
  for (const plot of document.querySelectorAll(".plot[data-drawn]")) {
    const [width, height] = ["width", "height"].map((side) => plot.querySelector(".main-svg").getAttribute(side));
    const sizes = { "drawn-width": `${width}px`, "drawn-height": `${height}px`, "to-paper": Math.min(1, PAPER_PX / width) };
    for (const [name, value] of Object.entries(sizes)) plot.style.setProperty(`--${name}`, value);
  }
});

/** Put a sentence where the plot would be. */
export function showMessage(element, text) {
  element.querySelector(":scope > .plot-message")?.remove();
  const message = Object.assign(document.createElement("p"), { className: "plot-message" });
  message.setAttribute("role", "status");
  message.textContent = text;
  element.append(message);
}

/** Download a plot with its title, which carries labels such as "simulated". */
export async function savePng(element, title, changes = {}) {
  const filename = title.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 80) || "figure";
  const size = { width: Math.max(element.clientWidth, 700), height: element.clientHeight + 80, scale: 2 };
  const heading = { text: asText(title), x: 0.01, y: 0.98, yanchor: "top", font: { size: 14 } };
  const legend = { ...element.layout.legend, ...changes.legend };
  const layout = { ...element.layout, title: heading, margin: { ...element.layout.margin, t: element.layout.geo ? 40 : 90 }, ...changes, legend };
  await (await plotly()).downloadImage({ data: element.data, layout, config: CONFIG }, { format: "png", filename, ...size });
}
