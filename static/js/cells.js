// A curtain's cells, painted on a canvas under Plotly's axes. Its own heat map is much
// slower, and cannot show before the library has loaded.

import { NO_DATA, NO_SIGNAL, scalePosition } from "./curtain.js";

const SHADES = 256;

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
const pixel = (rgb) => new Uint32Array(new Uint8ClampedArray([...rgb, 255]).buffer)[0];
const [UNSEEN, FAINT] = [NO_DATA, NO_SIGNAL].map((colour) => pixel(channels(colour)));

export class Cells {
  #curtain;
  #colours;
  #window;
  #columns;
  #rows;

  /** The canvas fills `plot`, less the margins that the axes take. */
  constructor(plot) {
    this.canvas = Object.assign(document.createElement("canvas"), { className: "cells" });
    this.canvas.setAttribute("aria-hidden", "true");
    plot.append(this.canvas);
    new ResizeObserver(() => this.#resize() && this.#paint()).observe(this.canvas);
  }

  show(curtain, scale, showNoise, window, { l, r, t, b }) {
    const size = { width: `calc(100% - ${l + r}px)`, height: `calc(100% - ${t + b}px)` };
    Object.assign(this.canvas.style, { left: `${l}px`, top: `${t}px`, ...size });
    this.#curtain = curtain;
    this.#colours = cellColours(curtain, scale, showNoise);
    this.#resize();
    this.moveTo(window);
  }

  /** The same cells in another window, until that window's own have come. */
  moveTo(window) {
    this.#window = window;
    this.#paint();
  }

  /** The cell at a pointer, with its middle; in a gap, the pointer's own place. Null outside. */
  under({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect();
    const [across, down] = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
    if (!(across >= 0 && across < 1 && down >= 0 && down < 1)) return null;
    const column = this.#columns[Math.floor(across * this.#columns.length)];
    const row = this.#rows[Math.floor(down * this.#rows.length)];
    const [{ start, end, edges }, { first, last, bottom, top }] = [this.#curtain, this.#window];
    const within = (value, low, high) => Math.min(Math.max(value, low), high);
    const time = column < 0 ? first + across * (last - first) : (within(start[column], first, last) + within(end[column], first, last)) / 2;
    const height = row < 0 ? top - down * (top - bottom) : (edges[row] + edges[row + 1]) / 2;
    return { column, row, time, height };
  }

  /** Match the screen's pixels. Tells whether that was a change. */
  #resize() {
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (!width || !height || (width === canvas.width && height === canvas.height)) return false;
    Object.assign(canvas, { width, height });
    return true;
  }

  #paint() {
    const { width, height } = this.canvas;
    const { start, end = [], edges = [] } = this.#curtain;
    const { first, last, bottom, top } = this.#window;
    const columns = cellsByPixel(start, end, first, last, width);
    const rows = cellsByPixel(edges.slice(0, -1), edges.slice(1), bottom, top, height).reverse();
    [this.#columns, this.#rows] = [columns, rows];
    const image = new ImageData(width, height);
    const [pixels, colours] = [new Uint32Array(image.data.buffer).fill(UNSEEN), this.#colours];
    for (let y = 0; y < height; y++) {
      if (rows[y] < 0) continue;
      const [line, row] = [y * width, rows[y] * start.length];
      for (let x = 0; x < width; x++) if (columns[x] >= 0) pixels[line + x] = colours[row + columns[x]];
    }
    this.canvas.getContext("2d").putImageData(image, 0, 0);
  }
}

/** The cell under each pixel's centre, or -1. One that is too thin to have a pixel takes a free one. */
function cellsByPixel(starts, ends, low, high, count) {
  const cells = new Int32Array(count).fill(-1);
  const place = (value) => (count * (value - low)) / (high - low);
  starts.forEach((start, at) => {
    const [from, to] = [place(start), place(ends[at])];
    const middle = Math.floor((from + to) / 2);
    if (cells[middle] === -1) cells[middle] = at;
    cells.fill(at, Math.max(Math.round(from), 0), Math.max(Math.round(to), 0));
  });
  return cells;
}

function cellColours(curtain, scale, showNoise) {
  const { values, isFaint, classes } = curtain;
  const colourOf = classes ? classColour(classes) : rampColour(curtain.ramps[scale.colours], scale);
  const colours = new Uint32Array(values.length);
  for (let cell = 0; cell < values.length; cell++) {
    const known = !Number.isNaN(values[cell]);
    if (isFaint[cell] && !(showNoise && known)) colours[cell] = FAINT;
    else colours[cell] = known ? colourOf(values[cell]) : UNSEEN;
  }
  return colours;
}

function rampColour(ramp, scale) {
  const [stops, position] = [ramp.map(channels), scalePosition(scale)];
  const shades = Uint32Array.from({ length: SHADES }, (_, shade) => {
    const along = (shade / (SHADES - 1)) * (stops.length - 1);
    const [below, above] = [stops[Math.floor(along)], stops[Math.ceil(along)]];
    return pixel(below.map((value, at) => value + (along % 1) * (above[at] - value)));
  });
  return (value) => shades[Math.round(position(value) * (SHADES - 1))];
}

function classColour(classes) {
  const colours = new Map(classes.map(([code, , colour]) => [code, pixel(channels(colour))]));
  return (code) => colours.get(code) ?? UNSEEN;
}
