// Plain axes that make a curtain readable in the moment before Plotly draws its own.

import { ticks } from "./curtain.js";
import { DAY_MS, create, iso } from "./query.js";

const MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];
const DAYS = [1, 2, 7, 14, 30, 60, 120, 240];
const STEPS_MS = [...MINUTES.map((minutes) => minutes * 60_000), ...DAYS.map((days) => days * DAY_MS)];

/** An element to lay over the cells, which are `width` pixels wide. */
export function rulers({ first, last, bottom, top }, width) {
  const short = last - first <= DAY_MS;
  const most = width / (short ? 90 : 150);
  const step = STEPS_MS.find((size) => (last - first) / size <= most) ?? last - first;
  const labels = [];
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    const text = short ? iso(time).slice(11, 16) : iso(time).slice(0, step < DAY_MS ? 16 : 10).replace("T", " ");
    labels.push(label("time", text, "left", (time - first) / (last - first)));
  }
  for (const km of ticks({ low: bottom / 1000, high: top / 1000 })) {
    labels.push(label("height", String(Number(km.toPrecision(6))), "bottom", (km * 1000 - bottom) / (top - bottom)));
  }
  labels.push(label("time name", "Time (UTC)", "left", 0.5), label("height name", "Height (km)", "bottom", 0.5));
  return create("div", { className: "rulers", ariaHidden: "true" }, ...labels);
}

function label(className, text, side, share) {
  const element = create("span", { className }, text);
  element.style[side] = `${100 * share}%`;
  return element;
}
