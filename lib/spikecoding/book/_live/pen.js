// The book's colours in either theme, and the few marks that the picture is made of.

import { plus } from "./network.js";

/**
 * @import { Point } from "./network.js"
 * @typedef {{readout: string, dead: string, few: string[], wheel: string[]}} Colours
 */

/** @param {string} hex */
const channels = (hex) => [1, 3, 5].map((k) => parseInt(hex.slice(k, k + 2), 16));

/** @param {number[]} a @param {number[]} b @param {number} share */
const mix = (a, b, share) => a.map((value, k) => value + share * (b[k] - value));

/** @param {number[]} colour */
export const brightness = ([r, g, b]) => (0.3 * r + 0.59 * g + 0.11 * b) / 255;

/**
 * As `book.hues`, with the darkest lightened on a dark ground.
 * @param {Colours} book
 * @param {number} n
 * @param {boolean} dark
 */
function hues({ few, wheel }, n, dark) {
  return Array.from({ length: n }, (_, i) => {
    const place = (i / n) * (wheel.length - 1);
    const [from, to] = wheel.slice(Math.floor(place)).map(channels);
    const hue = n <= few.length ? channels(few[i]) : mix(from, to, place % 1);
    const lift = dark ? Math.max(0, (0.56 - brightness(hue)) / (1 - brightness(hue))) : 0;
    return `rgb(${mix(hue, [255, 255, 255], lift).map(Math.round)})`;
  });
}

export class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Colours} book
   * @param {number} n
   * @param {boolean} dark
   */
  constructor(context, book, n, dark) {
    this.context = context;
    this.hues = hues(book, n, dark);
    this.dead = dark ? "#6b7480" : book.dead;
    this.readout = dark ? "#56b4f0" : book.readout;
    this.ink = dark ? "#f0f3f6" : "#111418";
    this.muted = dark ? "#a3adba" : "#59636e";
    this.rule = dark ? "#333b47" : "#dde2e8";
    this.ground = dark ? "#14181e" : "#ffffff";
    this.panel = dark ? "#1b212a" : "#f6f8fa";
    this.box = dark ? "#223a50" : "#dcebf6";
    this.alarm = dark ? "#ff9a57" : "#b84a00";
  }

  /**
   * The same colours, on another canvas.
   * @param {CanvasRenderingContext2D} context
   * @returns {Pen}
   */
  on(context) {
    return Object.assign(Object.create(this), { context });
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   * @param {string} colour
   */
  block(x, y, width, height, colour, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha }).fillRect(
      x,
      y,
      width,
      height,
    );
  }

  /** @param {Point[]} points */
  path(points) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    return this;
  }

  /** @param {Point} centre @param {number} radius */
  circle([x, y], radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    return this;
  }

  /** @param {string} colour */
  fill(colour, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha }).fill();
    return this;
  }

  /** @param {string} colour @param {number[]} dashes */
  stroke(colour, lineWidth = 1, alpha = 1, dashes = []) {
    this.context.setLineDash(dashes);
    Object.assign(this.context, { strokeStyle: colour, lineWidth, globalAlpha: alpha }).stroke();
    return this;
  }

  /** The path of an arrowhead. @param {Point} tip @param {Point} unit @param {number} size */
  head(tip, unit, size) {
    const base = plus(tip, unit, -size);
    const barb = (/** @type {number} */ side) => plus(base, [-unit[1], unit[0]], side * size);
    return this.path([barb(0.75), tip, barb(-0.75)]);
  }

  /** @param {Point} at @param {number} size */
  cross(at, size) {
    this.path([
      plus(at, [size, 0]),
      plus(at, [-size, 0]),
      at,
      plus(at, [0, size]),
      plus(at, [0, -size]),
    ]);
    return this.stroke(this.ink, 2);
  }

  /**
   * @param {string} text
   * @param {Point} at
   * @param {string} colour
   * @param {CanvasTextAlign} textAlign
   */
  text(text, [x, y], colour = this.muted, textAlign = "center", style = "12px", width = 1e4) {
    const font = `${style} system-ui, sans-serif`;
    Object.assign(this.context, { font, textAlign, fillStyle: colour, globalAlpha: 1 });
    this.context.fillText(text, x, y, width);
  }

  /** Draw only inside the current path. @param {() => void} draw */
  inside(draw) {
    this.context.save();
    this.context.clip();
    draw();
    this.context.restore();
  }
}
