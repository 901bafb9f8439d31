// One variable against time: a curtain with heights drawn over it, or a series.
// It fetches its data anew for each window, so that a zoom shows finer detail.

import { Cells } from "./cells.js";
import { decode, legend, readout, scaleOf, tenTo } from "./curtain.js";
import { draw, plotly, showMessage } from "./plot.js";
import { DAY_MS, create, get, iso, parseTime, pointDownloads, windowQuery } from "./query.js";
import { rulers } from "./rulers.js";

const DOUBLE_CLICK_MS = 300;
const SHORTEST_MS = 10_000;
const LONGEST_MS = 366 * DAY_MS;
const OVERLAY_TIMES = 480;
// The day page asks for its first curtain ahead of this module, by the same rule and address.
const NARROW = "(max-width: 560px)";
const CLEAR = "rgba(0, 0, 0, 0)";

export class Panel {
  /** The reader's changes to the colour scale. */
  scale = {};
  showNoise = false;
  /** Each with `key`, `name` and a Plotly `marker`. */
  overlays = [];
  /** Times at which a line is drawn, each with `time` and `colour`. */
  marks = [];

  #request;
  #fetched = new Map();
  #listening = false;
  #click;
  #cells;
  #rulers;

  /** `root` is the markup of parts/panel.html. `on` may have `window`, `home`, `pick` and `drawn`. */
  constructor(root, on = {}) {
    Object.assign(this, { root, on, plot: root.querySelector(".plot") });
    ({ instrument: this.instrument, variable: this.variable } = root.dataset);
    this.isCurtain = root.dataset.shape === "curtain";
  }

  /** Draw a window, fetching only what was not fetched for the last one. */
  async show(window = this.window) {
    this.window = window;
    this.#request?.abort();
    const { signal } = (this.#request = new AbortController());
    this.root.setAttribute("aria-busy", "true");
    pointDownloads(this.root, this.fields());
    try {
      const [data, overlays] = this.#fetchAll(signal);
      const main = await data;
      if (this.plot.dataset.drawn) await overlays; // or new cells would lie under the old axes
      if (signal.aborted) return;
      this.data = main;
      if (this.isCurtain) await this.#paintCells();
      const [heights] = await Promise.all([overlays, plotly()]);
      if (signal.aborted) return;
      await (this.isCurtain ? this.#drawCurtain(heights) : this.#drawSeries());
      this.#listen();
      this.on.drawn?.(this);
    } catch (error) {
      if (!signal.aborted) showMessage(this.plot, error.message);
    }
    if (!signal.aborted) this.root.removeAttribute("aria-busy");
    document.dispatchEvent(new Event("panel-shown"));
  }

  /** The parameters that describe this view to the server. */
  fields() {
    const style = { ...this.scale, overlay: this.overlays.map(({ key }) => key), noise: this.showNoise ? 1 : undefined };
    return { instrument: this.instrument, variable: this.variable, ...windowQuery(this.window), ...style };
  }

  /** Promises of the variable itself, and of all its overlays. */
  #fetchAll(signal) {
    const span = { instrument: this.instrument, ...windowQuery(this.window) };
    const columns = matchMedia(NARROW).matches ? 480 : undefined;
    const wanted = [
      this.isCurtain ? ["curtain/", { ...span, variable: this.variable, columns }] : ["series/", { ...span, variable: this.variable }],
      ...this.overlays.map(({ key }) => ["series/", { ...span, variable: key, columns: OVERLAY_TIMES }]),
    ];
    const keys = wanted.map((request) => JSON.stringify(request));
    this.#fetched = new Map([...this.#fetched].filter(([key]) => keys.includes(key)));
    const [data, ...overlays] = wanted.map(async ([path, fields], at) => {
      if (this.#fetched.has(keys[at])) return this.#fetched.get(keys[at]);
      const response = await get(path, fields, signal);
      const answer = path === "curtain/" ? decode(await response.arrayBuffer()) : await response.json();
      this.#fetched.set(keys[at], answer);
      return answer;
    });
    const all = Promise.all(overlays);
    all.catch(() => {}); // whoever waits for it hears of a failure, but nobody may
    return [data, all];
  }

  async #paintCells() {
    const { data, window } = this;
    const scale = scaleOf(data, this.scale);
    this.#cells ??= this.#newCells();
    this.#cells.show(data, scale, this.showNoise, window, this.#margin());
    this.#describe(legend(data, scale), data.resolution && `Cells of ${data.resolution}`);
    this.plot.dataset.painted = "";
    if (this.plot.dataset.drawn) return;
    const { canvas } = this.#cells;
    this.#rulers?.remove();
    this.#rulers = this.plot.appendChild(rulers(window, canvas.clientWidth));
    this.#rulers.style.cssText = canvas.style.cssText;
    await onScreen();
  }

  #newCells() {
    const line = this.root.querySelector("[data-readout]");
    this.plot.addEventListener("pointermove", (event) => {
      const cell = this.#cells.under(event);
      line.textContent = cell ? readout(this.data, cell) : this.note;
    });
    this.plot.addEventListener("mouseleave", () => (line.textContent = this.note));
    return new Cells(this.plot);
  }

  async #drawCurtain(overlays) {
    const { data, window } = this;
    const traces = overlays.map((series, at) => overlayTrace(series, this.overlays[at]));
    const bare = { showgrid: false, zeroline: false };
    const yaxis = { title: { text: "Height (km)" }, range: [window.bottom / 1000, window.top / 1000], ...bare };
    const layout = this.#layout({ ...yaxis, minallowed: -1, maxallowed: 120 }, data.start.length);
    Object.assign(layout.xaxis, bare);
    await draw(this.plot, traces, { ...layout, paper_bgcolor: CLEAR, plot_bgcolor: CLEAR, clickanywhere: true }, this.#config());
    this.#rulers.remove();
  }

  async #drawSeries() {
    const { time, values, errors, classes, units, every, quality, symbols, key } = this.data;
    const [scaled, power] = inFewDigits(values);
    const trace = { type: "scatter", mode: "markers", x: time.map(iso), y: scaled(values), customdata: values };
    trace.marker = { color: symbols.map((symbol) => (symbol.startsWith("triangle") ? "#d55e00" : "#0072b2")), size: time.length > 300 ? 4 : 6, symbol: symbols };
    trace.text = quality;
    trace.hovertemplate = `%{x|%Y-%m-%d %H:%M}<br>${classes ? "%{y}" : "%{customdata:.4~g}"} %{text}<extra></extra>`;
    if (errors) trace.error_y = { array: scaled(errors), color: "#0072b255", thickness: 1, width: 0 };
    const names = new Map(classes?.map(([code, name]) => [code, name]));
    if (classes) trace.y = values.map((code) => names.get(code));
    const named = { type: "category", ticklabelposition: "inside top", ticks: "", range: [-0.4, new Set(trace.y).size - 0.4] };
    const yaxis = { title: { text: power + units }, fixedrange: true, rangemode: units === "m" ? "tozero" : "normal", ...(classes ? named : {}) };
    const notes = [errors && "Bars are one standard deviation.", key, every > 1 && `One value in ${every} is drawn: zoom in for all.`];
    this.#describe([], notes.filter(Boolean).join(" "));
    await draw(this.plot, [trace], this.#layout(yaxis, time.length), this.#config());
  }

  #layout(yaxis, filled) {
    const { first, last } = this.window;
    const range = [iso(first), iso(last)];
    const short = last - first <= DAY_MS;
    const days = new Set([first, last - 1].map((time) => iso(time).slice(0, 10)));
    const text = short ? `Time (UTC), ${[...days].join(" to ")}` : "Time (UTC)";
    const frame = { automargin: false, mirror: true };
    const nothing = { text: "No data in this span", showarrow: false, xref: "paper", yref: "paper", x: 0.5, y: 0.5 };
    return {
      xaxis: { type: "date", title: { text }, range, ...frame },
      yaxis: { ...yaxis, ...frame },
      margin: this.#margin(),
      annotations: filled ? [] : [nothing],
      shapes: this.#shapes(),
      hoverdistance: this.isCurtain ? 3 : 20,
      showlegend: false,
    };
  }

  // Margins are fixed, so that the time axes of stacked panels line up, and the cells with them.
  #margin() {
    return { l: 52, r: 18, t: 8, b: this.window.last - this.window.first <= DAY_MS ? 44 : 58 };
  }

  #shapes() {
    return this.marks.flatMap(({ time, colour }) => {
      const line = { type: "line", x0: iso(time), x1: iso(time), yref: "paper", y0: 0, y1: 1 };
      return [{ ...line, line: { color: "#fff", width: 3 } }, { ...line, line: { color: colour, width: 1.5 } }];
    });
  }

  /** Move the lines without drawing the cells again. */
  async mark(marks) {
    this.marks = marks;
    if (this.plot.dataset.drawn) await (await plotly()).relayout(this.plot, { shapes: this.#shapes() });
  }

  #config() {
    return { doubleClick: false, modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]] };
  }

  #describe(keys, note) {
    const part = (name) => this.root.querySelector(`[data-${name}]`);
    const badges = this.data.labels.map((word) => create("span", { className: `badge ${word}` }, word));
    part("title").textContent = this.data.title;
    part("labels").replaceChildren(...badges);
    part("legend").replaceChildren(...keys);
    part("readout").textContent = this.note = note ?? "";
  }

  #listen() {
    if (this.#listening) return;
    this.#listening = true;
    this.plot.on("plotly_relayout", (change) => this.#moved(change));
    // A browser follows a tap with a mouse click, and Plotly would count the two as a double click.
    this.plot.addEventListener("touchend", (event) => event.target.matches(".nsewdrag") && event.cancelable && event.preventDefault());
    let doubled = -Infinity;
    this.plot.on("plotly_doubleclick", () => {
      doubled = performance.now();
      clearTimeout(this.#click);
      this.on.home?.();
    });
    if (!this.isCurtain) return;
    for (const name of ["plotly_relayouting", "plotly_relayout"]) this.plot.on(name, () => this.#follow());
    this.plot.on("plotly_click", ({ event }) => {
      const cell = this.#cells.under(event.changedTouches?.[0] ?? event);
      clearTimeout(this.#click);
      // The second click of a pair is reported too, after the pair.
      if (cell && performance.now() - doubled > DOUBLE_CLICK_MS) this.#click = setTimeout(() => this.on.pick?.(cell.time, this), DOUBLE_CLICK_MS);
    });
  }

  // During a drag, only Plotly's full layout has the ranges that the axes show.
  #follow() {
    const { xaxis, yaxis } = this.plot._fullLayout;
    const [[first, last], [bottom, top]] = [xaxis.range.map(parseTime), yaxis.range.map((height) => height * 1000)];
    this.#cells.moveTo({ first, last, bottom, top });
  }

  #moved(change) {
    if (!Object.keys(change).some((key) => key.includes("axis.range"))) return;
    const [start, end] = this.plot.layout.xaxis.range.map(parseTime);
    const first = Math.round(Math.max(start, (start + end - LONGEST_MS) / 2) / 1000) * 1000;
    const last = Math.min(Math.floor(end / 1000) * 1000, first + LONGEST_MS);
    const window = { ...this.window, first, last: Math.max(last, first + SHORTEST_MS) };
    if (this.isCurtain) {
      const [bottom, top] = this.plot.layout.yaxis.range.map((height) => Math.round(height * 100) * 10);
      Object.assign(window, { bottom: Math.max(bottom, 0), top: Math.max(top, bottom + 50, 50) });
    }
    this.on.window?.(window);
  }
}

/** Let the browser show what was painted, before Plotly takes the thread. A hidden tab shows nothing. */
function onScreen() {
  return new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, 200);
  });
}

/** The margin has no room for a label such as 0.0015, so a power of ten goes to the axis' title. */
function inFewDigits(values) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  if (!largest || largest >= 0.02) return [(same) => same, ""];
  const exponent = -3 * Math.floor(Math.log10(largest) / 3);
  return [(numbers) => numbers.map((value) => value && value * 10 ** exponent), `${tenTo(-exponent)} `];
}

function overlayTrace({ time, values, errors, quality }, { name, marker }) {
  const sparse = time.length < 30;
  return {
    type: "scatter",
    mode: "markers",
    name,
    x: time.map(iso),
    y: values.map((metres) => metres / 1000),
    text: values.map((metres, at) => `${Math.round(metres)}${errors?.[at] ? ` ± ${Math.round(errors[at])}` : ""} m ${quality[at]}`),
    marker: sparse ? { ...marker, size: marker.size + 4, line: { color: "#fff", width: 1 } } : marker,
    hoverinfo: "text+name",
  };
}
