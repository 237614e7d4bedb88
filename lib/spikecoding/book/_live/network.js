// The integrate-and-fire loop of `spikecoding.simulate`, for a ring of unit decoding vectors.

export const DT = 5e-5; // seconds
const TAU = 0.01;
const ADAPTATION_TAU = 0.1;

/**
 * @typedef {[number, number]} Point
 * @typedef {{step: number, neuron: number}} Spike
 * @typedef {object} Parameters
 * @property {number} threshold
 * @property {Record<number, number>} walls what is added to some neurons' thresholds
 * @property {number[]} dead
 * @property {number} noise
 * @property {number} delay in milliseconds
 * @property {number} refractory in milliseconds
 * @property {number} adaptation the quadratic cost, which is charged on a slow trace
 */

/** The whole number of steps in so many milliseconds. @param {number} ms */
export const steps = (ms) => Math.round(ms / 1000 / DT);

/** @param {Point} a @param {Point} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1];

/** a + factor · b. @param {Point} a @param {Point} b @returns {Point} */
export const plus = (a, b, factor = 1) => [a[0] + factor * b[0], a[1] + factor * b[1]];

const standardNormal = () =>
  Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());

export class Network {
  /** @param {number} size @param {(step: number, neuron: number) => number} normal */
  constructor(size, normal = standardNormal) {
    this.normal = normal;
    /** @type {Point[]} */
    this.decoder = Array.from({ length: size }, (_, i) => {
      const angle = (2 * Math.PI * i) / size;
      return [Math.cos(angle), Math.sin(angle)];
    });
    this.voltage = new Float64Array(size);
    this.trace = new Float64Array(size);
    this.threshold = new Float64Array(size); // infinite for the dead
    this.lastSpike = new Float64Array(size).fill(-Infinity);
    this.resting = new Uint8Array(size);
    /** @type {Spike[]} */
    this.inFlight = [];
    /** @type {Point} */
    this.signal = [0, 0];
    /** @type {Point} */
    this.readout = [0, 0];
    this.step = 0;
    this.noise = this.delay = this.cost = 0;
    this.refractory = 1;
  }

  /** These act from the next step, on the spikes in flight too. @param {Parameters} to */
  configure(to) {
    this.threshold.forEach((_, i) => {
      this.threshold[i] = to.dead.includes(i) ? Infinity : to.threshold + (to.walls[i] ?? 0);
    });
    this.noise = to.noise * Math.sqrt(DT);
    this.delay = steps(to.delay);
    this.refractory = Math.max(1, steps(to.refractory));
    this.cost = to.adaptation;
  }

  /**
   * Take one step. The readout is as the library records it: after the spikes, before the leak.
   * @param {Point} signal
   * @returns {{fired: number[], landed: number[], readout: Point}}
   */
  advance(signal) {
    const { voltage, trace, decoder, inFlight, step } = this;
    const change = plus(signal, this.signal, -1);
    for (let i = 0; i < voltage.length; i++) {
      voltage[i] += dot(decoder[i], change);
      if (step >= this.lastSpike[i] + this.refractory) this.resting[i] = 0;
    }
    this.signal = signal;

    const fired = [];
    const landed = [];
    for (;;) {
      while (inFlight.length && inFlight[0].step + this.delay <= step) {
        landed.push(inFlight[0].neuron);
        this.#deliver(inFlight[0].neuron);
        inFlight.shift();
      }
      const neuron = this.#furthestAbove();
      if (neuron < 0) break;
      voltage[neuron] -= 1 + this.cost;
      trace[neuron] += 1;
      this.lastSpike[neuron] = step;
      this.resting[neuron] = 1;
      fired.push(neuron);
      inFlight.push({ step, neuron });
    }

    const readout = this.readout;
    const a = 1 - DT / TAU;
    const b = 1 - DT / ADAPTATION_TAU;
    for (let i = 0; i < voltage.length; i++) {
      // The voltage holds -cost · trace, which must decay as the trace does.
      const drive = (1 - a) * dot(decoder[i], signal) + this.cost * (a - b) * trace[i];
      voltage[i] = a * voltage[i] + drive + (this.noise && this.noise * this.normal(step, i));
      trace[i] *= b;
    }
    this.readout = [a * readout[0], a * readout[1]];
    this.step += 1;
    return { fired, landed, readout };
  }

  /**
   * How far from the signal each wall stands: at the threshold, less whatever the voltage holds
   * besides the error. That is how noise, fatigue and spikes in flight move a wall.
   */
  walls() {
    const error = plus(this.signal, this.readout, -1);
    return this.decoder.map((d, i) => this.threshold[i] - this.voltage[i] + dot(d, error));
  }

  /** The neuron that fires next, or -1. All resets are equal, so the margins need no scaling. */
  #furthestAbove() {
    let winner = -1;
    let furthest = 0;
    for (let i = 0; i < this.voltage.length; i++) {
      const margin = this.voltage[i] - this.threshold[i];
      if (margin > furthest && !this.resting[i]) {
        winner = i;
        furthest = margin;
      }
    }
    return winner;
  }

  /** A spike reaches the other neurons and the readout. @param {number} neuron */
  #deliver(neuron) {
    const jump = this.decoder[neuron];
    for (let i = 0; i < this.voltage.length; i++) {
      if (i !== neuron) this.voltage[i] -= dot(this.decoder[i], jump);
    }
    this.readout = plus(this.readout, jump);
  }
}
