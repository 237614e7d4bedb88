"""Lays a `Network` out for the kernel, and watches over the run."""

import math
import zlib
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Arrays, Floats, Ints, Mask
from .._numerics import linear_system
from .._numerics.noise import new_key
from ..network import Network
from ..plasticity import RecurrentPlasticity
from . import integrate_and_fire_loop as kernel
from .base import Engine

BLOCK_SIZE = 16_384  # steps × neurons of input prepared at once: small enough to stay in cache
DIVERGED = 1e6  # learnt weights this many times the network's own scale will not come back


def check_time_step(network: Network, dt: float) -> None:
    for name, tau in (("tau", network.tau), ("adaptation_tau", network.adaptation_tau)):
        if tau is not None and dt >= tau:
            raise ValueError(
                f"dt={dt:g} is not smaller than {name}={tau:g}. "
                f"{check.SECONDS}: for 0.1 ms, pass dt=1e-4."
            )
    check.whole_steps(network.delay, "delay", dt)
    for name, time in (("refractory", network.refractory), ("delay", network.delay)):
        rounded = dt * max(1, round(min(time / dt, 2.0**60)))
        if 0 < time < 5 * dt and abs(rounded - time) > 0.1 * time:
            check.warn(
                f"dt={dt:g} rounds {name}={time:g} to {rounded:g}. "
                f"Pass a dt that divides it, such as dt={time / math.ceil(time / dt):g}."
            )


class IntegrateAndFire(Engine):
    def __init__(
        self,
        network: Network,
        x: Any,
        dt: float,
        rng: np.random.Generator,
        record_voltage: bool,
        past: Arrays,
        plasticity: RecurrentPlasticity | None,
    ) -> None:
        check_time_step(network, dt)
        if plasticity is not None:
            # A loop may hand in its first network every time, and means the weights learnt since.
            given = zlib.crc32(network.recurrent.T.data)
            self.given = np.array([past.get("given", [given])[0], given], dtype=np.uint32)
            if given in past.get("given", []):
                network = network.replace(recurrent=past["recurrent"], decoder=past["decoder"])
        delay = check.whole_steps(network.delay, "delay", dt)
        n, m = network.n_neurons, network.n_signals
        self.plastic, self.interval = plasticity is not None, 0
        if plasticity is not None and network.dynamics is not None:
            raise ValueError(
                "plasticity changes the decoder, which the slow weights of a network with dynamics "
                "depend on. Leave out plasticity, or build the network without dynamics."
            )
        if plasticity is not None and plasticity.record_every is not None:
            self.interval = check.whole_steps(plasticity.record_every, "record_every", dt)
            if not past:
                check.seconds(plasticity.record_every, "record_every", 30 * max(1, len(x) * dt))
        n_snapshots = len(x) // self.interval + 1 if self.interval else 0
        snapshot_bytes = 8 * n_snapshots * n * n
        check.memory(snapshot_bytes, f"{n_snapshots:,} copies of the weights", "Raise record_every")
        super().__init__(network, x, dt, record_voltage, past, snapshot_bytes)
        self.snapshots = np.empty((n_snapshots, n, n))

        decay = 1 - dt / network.tau
        slow = np.zeros((0, n)) if network.slow is None else dt * network.slow.T
        if network.dynamics is None:
            inputs, now, ahead = self.x, -decay, 1.0
        else:
            phi, gamma = linear_system.discretise(network.dynamics, dt)
            inputs, now, ahead = self.x @ gamma.T, 1.0, 0.0
            if len(slow):  # Euler's step alone would make an undamped oscillation grow
                remainder = phi - np.eye(m) - dt * network.dynamics
                slow += (network.encoder @ remainder @ network.decoder).T

        # The last step of a run cannot look ahead, so the signal's move since then is still due.
        move = self.signal[0] - self.resumed("next_signal", np.zeros(m))
        v = self.resumed("v", np.zeros(n)) + network.encoder @ move
        keys = [new_key(rng), new_key(rng)]  # for the noise, the synapses and who fires
        keys.append(new_key(rng) if network.selection == "random" else keys[0] ^ keys[1])
        self.keys = self.resumed("keys", np.array(keys))
        earlier_spikes = int(past.get("earlier_spikes", 0))

        # Even, as normals come in pairs. BLAS repacks F for each block, so a wide F gets more rows.
        block = 2 * min(max(8, 8 * min(m // 16, 3), BLOCK_SIZE // (2 * n)), 512)
        self.source = kernel.Input(
            x=inputs,
            now=now,
            ahead=ahead,
            encoder=network.encoder.T.copy(),
            noise_key=self.keys[0],
            origin=self.origin,
            change=np.full((block, m), np.nan),
            drive=np.empty((block, n)),
            normals=np.empty(block * n if network.noise else 0, dtype=np.float32),
        )
        self.rule = _learning(network, plasticity, v, earlier_spikes)
        outgoing = (self.rule.weights if self.plastic else network.recurrent.T).view()
        outgoing.flags.writeable = False  # one type, and so one compilation, for both cases
        self.model = kernel.Model(
            outgoing=outgoing,
            slow=np.ascontiguousarray(slow),
            decoder=network.decoder.T.copy(),
            threshold=network.threshold.copy(),
            injected=np.zeros((0, n)),
            injected_from=0,
            decay=decay,
            trace_decay=1 - dt / (network.adaptation_tau or network.tau),
            cost=network.quadratic_cost,
            noise=network.noise * math.sqrt(dt),
            refractory=max(1, round(min(network.refractory / dt, 2**30))),
            delay=delay,
            log_mistuning=math.log1p(-network.synaptic_noise),
            excitatory_failure=network.synaptic_failure[0],
            inhibitory_failure=network.synaptic_failure[1],
            synapse_key=self.keys[1],
            at_random=network.selection == "random",
            choice_key=self.keys[2],
            earlier_spikes=earlier_spikes,
        )
        self.state = kernel.State(
            v=v,
            limit=network.threshold.copy(),
            xhat=np.zeros(m),
            trace=np.zeros(n if self.plastic or network.adaptation_tau else 0),
            slow_current=np.zeros(len(slow)),
            spike_steps=self.spike_steps,
            spike_neurons=self.spike_neurons,
            cursors=np.zeros(3, dtype=np.intp),
            readout=self.readout,
            voltage=self.voltage,
        )
        if self.plastic:
            scales = (network.recurrent, network.threshold, network.encoder**2)
            self.weight_bound = DIVERGED * max(np.abs(scale).max() for scale in scales)
        self.snapshots[:1] = network.recurrent
        self.alive = np.zeros(0, dtype=bool)  # those that the learnt decoder was derived for
        if past:
            self._resume()

    def _resume(self) -> None:
        """Take over the spikes still queued, and all that follows the filtered spikes r."""
        past, state, r = self.past, self.state, self.past["r"][0]
        self.spike_steps, self.spike_neurons = np.array(past["queue"], dtype=np.intp)
        state.cursors[:] = self.resumed("cursors", state.cursors)
        in_flight = self.spike_neurons[state.cursors[kernel.ARRIVED] :]
        if len(state.trace):
            state.trace[:] = past.get("trace", r + np.bincount(in_flight, minlength=len(r)))
        if len(state.slow_current):
            state.slow_current[:] = r @ self.model.slow
        same_decoder = np.array_equal(self.network.decoder, past["decoder"])
        state.xhat[:] = past["xhat"] if same_decoder else self.network.decoder @ r
        if self.plastic:
            self.rule.r[:] = r
            self.rule.error[:] = past.get("error", state.v + self.model.cost * state.trace)

    def final_state(self) -> Arrays:
        state, cursors = self.state, self.state.cursors
        done = min(cursors[kernel.ARRIVED], cursors[kernel.RELEASED])
        queued = slice(done, self.n_spikes)
        arrays = {
            "keys": self.keys,
            "v": state.v,
            "xhat": state.xhat,
            "trace": state.trace,
            "queue": np.array([self.spike_steps[queued] - len(self.x), self.spike_neurons[queued]]),
            "cursors": cursors - done,
            "earlier_spikes": np.array(self.model.earlier_spikes + int(done)),
        }
        if not len(state.trace):
            del arrays["trace"]
        return arrays | ({"error": self.rule.error, "given": self.given} if self.plastic else {})

    @property
    def n_spikes(self) -> int:
        return int(self.state.cursors[kernel.FIRED])

    def set_conditions(self, alive: Mask, current: Floats, start: int) -> None:
        threshold = np.where(alive, self.network.threshold, np.inf)
        injected = current * self.dt if current.any() else current[:0]
        self.model = self.model._replace(
            threshold=threshold, injected=injected, injected_from=start
        )
        refractory = self.spike_neurons[self.state.cursors[kernel.RELEASED] : self.n_spikes]
        self.state.limit[:] = threshold
        self.state.limit[refractory] = np.inf
        if self.plastic and not np.array_equal(alive, self.alive):
            self.alive = alive
            self.rule.unmix[:] = np.linalg.pinv(self.network.encoder * alive[:, None])
            self.model.decoder[:] = self.rule.weights @ self.rule.unmix.T
            self.state.xhat[:] = self.rule.r @ self.model.decoder

    def advance(self, start: int, stop: int) -> int:
        self.make_room()
        state = self.state._replace(spike_steps=self.spike_steps, spike_neurons=self.spike_neurons)
        if self.interval:
            stop = min(stop, (start // self.interval + 1) * self.interval)
        reached = kernel.advance(self.model, self.source, self.rule, state, start, stop)
        if self.plastic and not np.abs(self.rule.weights).max() <= self.weight_bound:
            raise FloatingPointError(
                f"The weights diverged before t={reached * self.dt:g} s, under plasticity with "
                f"rate={self.rule.rate:g}. Lower the rate, or use timing='previous'."
            )
        if not (np.isfinite(state.v).all() and np.isfinite(state.xhat).all()):
            raise FloatingPointError(
                f"The voltages overflowed before t={reached * self.dt:g} s. "
                "Scale down x, the weights or the injected current."
            )
        if self.interval and reached % self.interval == 0:
            self.snapshots[reached // self.interval] = self.rule.weights.T
        return reached

    def result(self) -> dict[str, Any]:
        run = super().result()
        if self.network.refractory < self.dt and not self.rule.rate:
            self._check_rates(run["spike_steps"], run["spike_neurons"])
        if self.plastic:
            learnt = {"recurrent": self.rule.weights.T, "decoder": self.model.decoder.T}
            run["network"] = self.network.replace(**learnt)
        if self.interval:
            times = np.arange(len(self.snapshots), dtype=np.float64) * (self.interval * self.dt)
            run.update(weights=self.snapshots, weight_times=times)
        return run

    def _check_rates(self, fired: Ints, neurons: Ints) -> None:
        """Warn if the input keeps a neuron firing at every step, for longer than a jump takes."""
        net, dt, steps = self.network, self.dt, len(self.x)
        span = max(20, round(min(2 * net.tau / dt, 2**30)), steps // 100)
        edges = np.searchsorted(fired, np.arange(0, steps + 1, span))
        for k in np.flatnonzero(np.diff(edges) >= 0.95 * span):
            counts = np.bincount(neurons[edges[k] : edges[k + 1]], minlength=net.n_neurons)
            busy = np.flatnonzero(counts >= (1 if net.selection == "random" else 0.95 * span))
            if not len(busy):
                continue
            # No smaller step cures ping-pong or a runaway. There, other spikes undo the resets, or
            # slow weights carry the readout past the signal.
            driven = net.recurrent[busy] @ counts > net.recurrent[busy, busy] * counts[busy] / 2
            middle = k * span + span // 2
            behind = net.encoder[busy] @ (self.signal[middle] - self.readout[middle]) > 0
            if driven.all() and (net.slow is None or behind.all()):
                return check.warn(
                    f"dt={dt:g} limits the rate: near t={middle * dt:g} s, neuron {busy[0]} fires "
                    "whenever the step allows. Pass a smaller dt, or a decoder with longer columns."
                )


def _learning(
    network: Network, plasticity: RecurrentPlasticity | None, v: Floats, earlier_spikes: int
) -> kernel.Learning:
    n = 0 if plasticity is None else network.n_neurons
    rule = plasticity or RecurrentPlasticity(0)
    return kernel.Learning(
        weights=network.recurrent.T[:n].copy(),
        unmix=np.zeros((network.n_signals, n)),
        error=v[:n].copy(),
        unreset=np.zeros(n),
        r=np.zeros(n),
        rate=rule.rate,
        self_cost=network.quadratic_cost if rule.cost_term else 0.0,
        at_spike=rule.timing == "spike",
        warmup=rule.warmup - earlier_spikes,
    )
