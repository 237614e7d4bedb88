// Moves the signal, runs the network on it, and remembers the recent past.

import { Network, plus, steps } from "./network.js";

/**
 * @import { Point } from "./network.js"
 * @import { Setting } from "./address.js"
 * @typedef {{signal: Point, readout: Point, fired: number[], landed: number[]}} Moment
 */

export const RADIUS = 3; // of the signal's circle
export const MEMORY = steps(200); // which is also one turn of the circle
const RAMP = steps(20);
const GLIDE = steps(0.5); // the signal's lag behind the hand, which smooths a drag
const AVERAGED = steps(50);

export class Experiment {
  /** It starts with a past, so that the first picture is a full one. @param {Setting} setting */
  constructor(setting, angle = 0.6) {
    this.setting = setting;
    this.network = new Network(setting.neurons);
    /** @type {Moment[]} */
    this.past = [];
    /** @type {Map<number, number>} */
    this.diedAt = new Map();
    this.configure();
    this.angle = angle - (2 * Math.PI * RAMP) / MEMORY;
    this.advance(RAMP + MEMORY);
  }

  /** Take up whatever has changed in the setting. */
  configure() {
    const { network, setting, diedAt } = this;
    network.configure(setting);
    this.diedAt = new Map(setting.dead.map((i) => [i, diedAt.get(i) ?? network.step]));
    if (setting.signal) this.angle = Math.atan2(setting.signal[1], setting.signal[0]);
  }

  /** @param {number} count */
  advance(count) {
    const { network, setting } = this;
    for (let k = 0; k < count; k++) {
      if (!setting.signal) this.angle += (2 * Math.PI) / MEMORY;
      const goal = setting.signal ?? [RADIUS * Math.cos(this.angle), RADIUS * Math.sin(this.angle)];
      const way = plus(plus([0, 0], goal, Math.min(1, network.step / RAMP)), network.signal, -1);
      const signal = plus(network.signal, way, 1 / GLIDE);
      this.past[network.step % MEMORY] = { signal, ...network.advance(signal) };
    }
  }

  /** What happened so many steps before the latest. @param {number} age */
  moment(age = 0) {
    return this.past[(this.network.step - 1 - age) % MEMORY];
  }

  /** Where to draw the signal: under the hand, even while time stands still. */
  signal() {
    return (this.setting.paused && this.setting.signal) || this.moment().signal;
  }

  /** The mean length of the error and the spikes a second, over the last 50 ms. */
  averages() {
    let error = 0;
    let spikes = 0;
    for (let age = 0; age < AVERAGED; age++) {
      const { signal, readout, fired } = this.moment(age);
      error += Math.hypot(...plus(signal, readout, -1));
      spikes += fired.length;
    }
    return { error: error / AVERAGED, rate: (spikes * steps(1000)) / AVERAGED };
  }

  /** Whether the living leave a gap of half the ring or more. */
  isOpen() {
    const { neurons, dead } = this.setting;
    const alive = [...Array(neurons).keys()].filter((i) => !dead.includes(i));
    const gaps = alive.map((neuron, k) => (alive[k + 1] ?? alive[0] + neurons) - neuron);
    return !alive.length || 2 * Math.max(...gaps) >= neurons;
  }
}
