// A curtain from the server: its values, its legend, and what lies under the pointer.

import { create, iso } from "./query.js";

export const NO_SIGNAL = "#ffffff";
export const NO_DATA = "#c9cdd2";
const RAISED = { "-": "⁻", ...Object.fromEntries([..."⁰¹²³⁴⁵⁶⁷⁸⁹"].entries()) };

/** Read what `encode_curtain` wrote. */
export function decode(buffer) {
  const length = new DataView(buffer).getUint32(0, true);
  const curtain = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  const cells = (buffer.byteLength - 4 - length) / 3;
  const [high, low, faint] = [0, 1, 2].map((plane) => new Uint8Array(buffer, 4 + length + plane * cells, cells));
  const bits = new Uint32Array(cells);
  for (let cell = 0; cell < cells; cell++) bits[cell] = (high[cell] << 24) | (low[cell] << 16);
  return { ...curtain, values: new Float32Array(bits.buffer), isFaint: faint };
}

/** The curtain's own colour scale, with whatever the reader has changed. */
export function scaleOf(curtain, { low, high, spacing, colours } = {}) {
  const own = curtain.scale;
  const scale = { low: low ?? own.low, high: high ?? own.high, log: spacing ? spacing === "log" : own.log };
  if (scale.log && scale.low <= 0) scale.low = scale.high / 1000;
  return { ...scale, colours: colours ?? own.colours };
}

/** Where a value lies on the colour scale, from 0 to 1. */
export function scalePosition({ low, high, log }) {
  const stretch = log ? Math.log : (value) => value;
  const [from, span] = [stretch(low), stretch(high) - stretch(low)];
  return (value) => (value <= low ? 0 : value >= high ? 1 : (stretch(value) - from) / span);
}

/** Ten to that power, typeset. */
export const tenTo = (power) => `10${[...String(power)].map((sign) => RAISED[sign]).join("")}`;

/** A number to so many digits, with a typeset power of ten if it is very small or large. */
export function typeset(value, digits = 2) {
  const rounded = Number(value.toPrecision(digits));
  if (rounded === 0 || (Math.abs(rounded) >= 1e-2 && Math.abs(rounded) < 1e4)) return String(rounded).replace("-", "−");
  const [mantissa, power] = rounded.toExponential().split("e");
  const ten = tenTo(Number(power));
  return mantissa === "1" ? ten : `${mantissa.replace("-", "−")}×${ten}`;
}

/** Round values to label on a scale. */
export function ticks({ low, high, log }) {
  const inside = (value) => value >= low - 1e-9 * Math.abs(low) && value <= high + 1e-9 * Math.abs(high);
  const sequence = (first, last, step) => Array.from({ length: Math.floor((last - first) / step) + 2 }, (_, n) => first + n * step);
  if (log) {
    const every = Math.ceil(Math.log10(high / low) / 5);
    const powers = sequence(Math.floor(Math.log10(low)), Math.log10(high), every).map((power) => 10 ** power).filter(inside);
    return powers.length >= 2 ? powers : [low, high];
  }
  const unit = 10 ** Math.floor(Math.log10((high - low) / 4));
  const most = Math.abs(high) < 1e-2 || high >= 1e5 ? 3 : 5;
  const step = [1, 2, 5, 10, 20].map((n) => n * unit).find((size) => (high - low) / size <= most);
  return sequence(Math.ceil(low / step - 1e-9), high / step, 1).map((n) => n * step).filter(inside);
}

export function swatch(colour, name, className = "swatch") {
  const patch = create("span", { className });
  patch.style.background = colour;
  return create("span", { className: "key" }, patch, name);
}

export function legend(curtain, scale) {
  if (curtain.classes) return curtain.classes.map(([, name, colour]) => swatch(colour, name));
  const bar = create("span", { className: "ramp" });
  bar.style.backgroundImage = `linear-gradient(to right, ${curtain.ramps[scale.colours]})`;
  for (const value of ticks(scale)) {
    const tick = create("span", { className: "tick" }, typeset(value, 3));
    tick.style.left = `${100 * scalePosition(scale)(value)}%`;
    bar.append(tick);
  }
  const ramp = create("span", { className: "key scale" }, bar, curtain.units);
  return [ramp, swatch(NO_SIGNAL, curtain.faint), swatch(NO_DATA, "No data")];
}

/** In words, what `Cells.under` found. */
export function readout(curtain, { column, row, time, height }) {
  const cell = row * curtain.start.length + column;
  const place = `${iso(time).slice(0, 19).replace("T", " ")} · ${(height / 1000).toFixed(2)} km`;
  if (column < 0 || row < 0) return `${place} · No data`;
  if (curtain.isFaint[cell]) return `${place} · ${curtain.faint}`;
  const value = curtain.values[cell];
  if (Number.isNaN(value)) return `${place} · No data`;
  const name = curtain.classes?.find(([code]) => code === value)?.[1];
  return `${place} · ${name ?? `${typeset(value)} ${curtain.units}`}`;
}
