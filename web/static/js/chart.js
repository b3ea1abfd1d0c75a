// The convergence chart: marginal error on a logarithmic scale, against iterations or seconds.

import { clamp, formatCount, formatError, significant } from "./numbers.js";

/** @import {Progress} from "./types.js" */

/**
 * @typedef {object} Plot
 * @property {Progress[][]} curves A single curve also gets marks where its levels begin.
 * @property {number} tolerance
 * @property {"iteration" | "seconds"} axis
 */

/**
 * @typedef {object} Frame Where the data go, in pixels.
 * @property {number} em The height of the lettering.
 * @property {number} left
 * @property {number} right
 * @property {number} top
 * @property {number} bottom
 * @property {(value: number) => number} x
 * @property {(error: number) => number} y
 * @property {number[]} xTicks
 * @property {number[]} decades
 */

export class Chart {
  /** @type {Plot} */
  #plot = { curves: [], tolerance: 1e-3, axis: "iteration" };
  #pending = false;
  #element;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.#element = element;
    new ResizeObserver(() => this.#draw()).observe(element);
  }

  /**
   * Draws once a frame, however often it is called.
   * @param {Partial<Plot>} changes
   */
  update(changes) {
    Object.assign(this.#plot, changes);
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    this.#pending = false;
    if (this.#element.clientWidth === 0) return;
    const plot = this.#plot;
    const frame = layOut(plot, this.#element);
    const drawing = svg("svg", { role: "img", "aria-label": describe(plot) }, [
      axes(plot, frame),
      ...(plot.curves.length === 1 ? levelMarks(plot.curves[0], plot.axis, frame) : []),
      ...plot.curves.map((points, index) => curve(points, index, plot.axis, frame)),
      toleranceLine(plot.tolerance, frame),
    ]);
    this.#element.replaceChildren(drawing);
  }
}

/**
 * @param {Plot} plot
 * @param {HTMLElement} element
 * @returns {Frame}
 */
function layOut({ curves, tolerance, axis }, element) {
  const em = Number.parseFloat(getComputedStyle(element).fontSize);
  const [left, right] = [2.8 * em, element.clientWidth - em];
  const [top, bottom] = [1.6 * em, element.clientHeight - 3 * em];

  let [least, most, end] = [tolerance, Math.max(1, tolerance), axis === "iteration" ? 10 : 0.01];
  for (const point of curves.flat()) {
    if (point.level === point.levels) least = Math.min(least, point.marginal_error);
    most = Math.max(most, point.marginal_error);
    end = Math.max(end, point[axis]);
  }
  // A coarse level or an exact solution can end near 0, which would squeeze the rest of the curve out of sight.
  const high = Math.log10(most) + 0.1;
  const labelRoom = ((high - Math.log10(tolerance)) * 1.7 * em) / Math.max(em, bottom - top - 1.7 * em);
  const low = Math.min(Math.log10(Math.max(least / 1.3, tolerance / 100)), Math.log10(tolerance) - labelRoom);
  const stride = Math.ceil(((high - low) * 1.6 * em) / (bottom - top));
  const decades = [];
  for (let power = Math.floor(high); power >= low; power -= Math.max(1, stride)) decades.push(power);

  const step = roundStep(end / clamp((right - left) / (4.5 * em), 2, 10));
  return {
    ...{ em, left, right, top, bottom, decades },
    x: (value) => left + (value / end) * (right - left),
    y: (error) => top + clamp((high - Math.log10(error)) / (high - low), 0, 1) * (bottom - top),
    xTicks: Array.from({ length: Math.floor(end / step) + 1 }, (_, i) => i * step),
  };
}

/**
 * The least of 1, 2, 5, 10, 20… times a power of ten that is no less than the given step.
 * @param {number} step
 */
function roundStep(step) {
  const power = 10 ** Math.floor(Math.log10(step));
  return power * ([1, 2, 5].find((factor) => factor * power >= step) ?? 10);
}

/**
 * @param {Plot} plot
 * @param {Frame} frame
 */
function axes({ axis }, { em, left, right, top, bottom, x, y, xTicks, decades }) {
  const tick = axis === "iteration" ? formatCount : (/** @type {number} */ seconds) => significant(seconds, 3);
  return svg("g", {}, [
    ...decades.flatMap((power) => {
      const at = y(10 ** power);
      return [
        svg("line", { class: "grid", x1: left, x2: right, y1: at, y2: at }),
        label(powerOfTen(power), left - 0.5 * em, at + 0.35 * em, "end"),
      ];
    }),
    svg("path", {
      class: "axis",
      d: `M${left} ${top}V${bottom}H${right}${xTicks.map((t) => `M${x(t)} ${bottom}v3`).join("")}`,
    }),
    ...xTicks.map((value) => label(tick(value), x(value), bottom + 1.4 * em, "middle")),
    label(axis, (left + right) / 2, bottom + 2.8 * em, "middle"),
  ]);
}

/** @param {number} power */
function powerOfTen(power) {
  if (power === 0) return "1";
  return `10${String(power).replace(/./g, (digit) => (digit === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]))}`;
}

/**
 * A line where each level begins, with its size, or its η once the size stops growing, where there is room.
 * @param {Progress[]} points
 * @param {Plot["axis"]} axis
 * @param {Frame} frame
 */
function levelMarks(points, axis, { em, left, right, top, bottom, x }) {
  const firsts = points.filter((point, i) => point.level !== points[i - 1]?.level);
  const edges = firsts.map((point, i) => (i === 0 ? left : x(point[axis])));
  const sides = firsts.map(({ width, height }) => Math.max(width, height));
  return firsts.map((point, i) => {
    const [from, to] = [edges[i], edges[i + 1] ?? right];
    const sizes = sides[i] === sides.at(-1) ? [`${sides[i]} px`, `${sides[i]}`] : [`${sides[i]}`];
    const names = sides[i] === sides[i - 1] ? [`η ${significant(point.eta, 2)}`] : sizes;
    const name = names.find((text) => (0.62 * text.replace(" ", "").length + 0.5) * em < to - from);
    return svg("g", { class: "level" }, [
      ...(i > 0 ? [svg("line", { x1: from, x2: from, y1: top - 1.2 * em, y2: bottom })] : []),
      ...(name ? [label(name, (from + to) / 2, top - 0.5 * em, "middle")] : []),
    ]);
  });
}

/**
 * A faint line through all points, and a strong one within each level: the jump to a finer level is no iteration's work.
 * @param {Progress[]} points
 * @param {number} index
 * @param {Plot["axis"]} axis
 * @param {Frame} frame
 */
function curve(points, index, axis, { em, x, y }) {
  const places = points.map((point) => [x(point[axis]).toFixed(1), y(point.marginal_error).toFixed(1)]);
  const last = places.at(-1);
  const levels = places.map((place, i) => (points[i].level === points[i - 1]?.level ? "L" : "M") + place);
  return svg("g", { class: `series series-${index}` }, [
    svg("polyline", { points: places.join(" ") }),
    svg("path", { d: levels.join("") }),
    ...(last ? [svg("circle", { cx: last[0], cy: last[1], r: 0.28 * em })] : []),
  ]);
}

/**
 * @param {number} tolerance
 * @param {Frame} frame
 */
function toleranceLine(tolerance, { em, left, right, y }) {
  const at = y(tolerance);
  return svg("g", { class: "tolerance" }, [
    svg("line", { x1: left, x2: right, y1: at, y2: at }),
    label("tolerance", right - em, at + 1.15 * em, "end"),
  ]);
}

/** @param {Plot} plot */
function describe({ curves, tolerance, axis }) {
  const ends = curves.flatMap((points) => points.slice(-1)).map((point) => formatError(point.marginal_error));
  const now = ends.length > 0 ? `It has reached ${ends.join(", ")}` : "There are no points yet";
  return `Marginal error by ${axis}, on a logarithmic scale. ${now}; the tolerance is ${formatError(tolerance)}.`;
}

/**
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {"start" | "middle" | "end"} anchor
 */
function label(text, x, y, anchor) {
  return svg("text", { x, y, "text-anchor": anchor }, [text]);
}

/**
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} [children]
 */
function svg(name, attributes, children = []) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.append(...children);
  return element;
}
