// Draws the recent past: the signal and the readout against time, and the raster.

import { MEMORY } from "./experiment.js";
import { steps } from "./network.js";

/**
 * @import { Point } from "./network.js"
 * @import { Scene } from "./panels.js"
 */

const RANGE = 4; // of a trace, to either side of zero
const STRIDE = 20; // steps between a trace's points, where nothing jumps
const OVERLAP = 3; // how far a fresh mark can reach back into what is already drawn

/** Like a chart recorder, it moves its paper along and draws only on the fresh end. */
export class Strips {
  #paper = /** @type {CanvasRenderingContext2D} */ (
    document.createElement("canvas").getContext("2d")
  );
  #column = -Infinity; // of the latest step, in pixels since the experiment began

  /** @param {Scene} scene @param {number} density pixels for each unit of the layout */
  constructor(scene, density) {
    const { x, y, width, height } = scene.layout.strips;
    const snap = (/** @type {number} */ length) => Math.round(length * density) / density;
    this.scene = scene;
    this.density = density;
    this.roomy = width > 300;
    this.left = snap(x + (this.roomy ? 52 : 22));
    this.width = Math.max(1, snap(x + width - 10 - this.left));
    this.top = snap(y + 4);
    this.height = Math.max(1, snap(height - 24));
    this.band = this.height / 3.5; // each trace has one, and the raster one and a half
    this.row = (1.5 * this.band - 2) / scene.experiment.setting.neurons;
    this.#paper.canvas.width = Math.round(this.width * density);
    this.#paper.canvas.height = Math.round(this.height * density);
  }

  draw() {
    const { pen, experiment } = this.scene;
    const { left, width, top, height, band, row } = this;
    const [right, bottom] = [left + width, top + height];
    const place = (/** @type {number} */ age) => right - width * Math.min(1, age / MEMORY);
    const rows = experiment.setting.neurons * row;
    pen.block(left, bottom - rows, width, rows, pen.panel);
    for (const [neuron, step] of experiment.diedAt) {
      const since = place(experiment.network.step - step);
      pen.block(since, bottom - (neuron + 1) * row, right - since, row, pen.dead, 0.35);
    }
    ["x₁", "x₂"].forEach((name, m) => {
      pen.block(left, top + (m + 0.5) * band - 0.5, width, 1, pen.rule);
      pen.text(name, [left - 6, top + (m + 0.5) * band], pen.muted, "right");
    });
    if (this.roomy) pen.text("spikes", [left - 6, bottom - rows / 2], pen.muted, "right");
    else pen.text("spikes", [left, bottom + 11], pen.muted, "left");
    pen.block(place(steps(50)), bottom + 10, right - place(steps(50)), 1.5, pen.muted);
    pen.text("50 ms", [place(steps(50)) - 6, bottom + 11], pen.muted, "right");
    this.#feed();
    pen.context.drawImage(this.#paper.canvas, left, top, width, height);
  }

  #feed() {
    const paper = this.#paper;
    const { width, height } = paper.canvas;
    const { density } = this;
    const { experiment } = this.scene;
    const now = experiment.network.step;
    const column = Math.floor((now * width) / MEMORY);
    const shift = Math.min(width, column - this.#column);
    if (!shift) return;
    this.#column = column;

    paper.globalCompositeOperation = "copy";
    paper.drawImage(paper.canvas, -shift, 0);
    paper.globalCompositeOperation = "source-over";
    const fresh = shift + Math.ceil(OVERLAP * density);
    paper.clearRect(width - fresh, 0, fresh, height);
    paper.beginPath();
    paper.rect(width - fresh, 0, fresh, height);
    const ages = Math.min(MEMORY - 1, ((fresh + OVERLAP * density) * MEMORY) / width + STRIDE);
    const place = (/** @type {number} */ age) =>
      (((now - age) * width) / MEMORY - column + width) / density;
    const pen = this.scene.pen.on(paper);
    pen.inside(() => {
      paper.scale(density, density);
      paper.lineJoin = "bevel";
      for (const m of [0, 1]) {
        const [signals, readouts] = this.#traces(m, ages, place);
        pen.path(readouts).stroke(pen.readout, 1.3);
        pen.path(signals).stroke(pen.ink, 1);
      }
      for (let age = 0; age < ages; age++) {
        for (const i of experiment.moment(age).fired) {
          const y = this.height - (i + 1) * this.row;
          pen.block(place(age) - 1, y, this.roomy ? 2 : 1.3, Math.max(this.row, 1.5), pen.hues[i]);
        }
      }
    });
  }

  /**
   * Component `m` of the signal and of the readout.
   * @param {number} m
   * @param {number} ages
   * @param {(age: number) => number} place
   */
  #traces(m, ages, place) {
    const { experiment } = this.scene;
    const level = (/** @type {Point} */ point) =>
      this.band * (m + 0.5 - 0.5 * Math.max(-1, Math.min(1, point[m] / RANGE)));
    /** @type {Point[][]} */
    const [signals, readouts] = [[], []];
    for (let age = 0; age < ages; age++) {
      const { signal, readout, landed } = experiment.moment(age);
      const sampled = !age || (experiment.network.step - age) % STRIDE === 0;
      if (sampled) signals.push([place(age), level(signal)]);
      if (sampled || landed.length) readouts.push([place(age), level(readout)]);
      if (landed.length) readouts.push([place(age), level(experiment.moment(age + 1).readout)]);
    }
    return [signals, readouts];
  }
}
