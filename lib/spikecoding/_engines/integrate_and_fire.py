"""Lays a `Network` out for the kernel, and watches over the run."""

import dataclasses
import math
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Floats, Mask
from .._numerics import linear_system as _linear
from .._numerics.noise import new_key
from ..network import Network
from ..plasticity import RecurrentPlasticity
from ..run import Run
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


class IntegrateAndFire(Engine):
    def __init__(
        self,
        network: Network,
        x: Any,
        dt: float,
        rng: np.random.Generator,
        record_voltage: bool,
        plasticity: RecurrentPlasticity | None,
    ) -> None:
        check_time_step(network, dt)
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
        n_snapshots = len(x) // self.interval + 1 if self.interval else 0
        snapshot_bytes = 8 * n_snapshots * n * n
        check.memory(snapshot_bytes, f"{n_snapshots:,} copies of the weights", "Raise record_every")
        super().__init__(network, x, dt, record_voltage, snapshot_bytes)
        self.snapshots = np.empty((n_snapshots, n, n))

        decay = 1 - dt / network.tau
        slow = np.zeros((0, n)) if network.slow is None else dt * network.slow.T
        if network.dynamics is None:
            inputs, now, ahead, v = self.x, -decay, 1.0, network.encoder @ self.x[0]
        else:
            self.signal = _linear.solve(network.dynamics, self.x, dt)
            phi, gamma = _linear.discretise(network.dynamics, dt)
            inputs, now, ahead, v = self.x @ gamma.T, 1.0, 0.0, np.zeros(n)
            if len(slow):  # Euler's step alone would make an undamped oscillation grow
                remainder = phi - np.eye(m) - dt * network.dynamics
                slow += (network.encoder @ remainder @ network.decoder).T

        block = 2 * min(max(8, BLOCK_SIZE // (2 * n)), 512)  # even, as normals come in pairs
        self.source = kernel.Input(
            x=inputs,
            now=now,
            ahead=ahead,
            encoder=network.encoder.T.copy(),
            noise_key=new_key(rng),
            change=np.full((block, m), np.nan),
            drive=np.empty((block, n)),
            normals=np.empty(block * n if network.noise else 0),
        )
        self.rule = _learning(network, plasticity, v)
        outgoing = (self.rule.weights if self.plastic else network.recurrent.T).view()
        outgoing.flags.writeable = False  # one type, and so one compilation, for both cases
        self.model = kernel.Model(
            outgoing=outgoing,
            slow=np.ascontiguousarray(slow),
            decoder=network.decoder.T.copy(),
            threshold=network.threshold.copy(),
            injected=np.zeros(0),
            decay=decay,
            trace_decay=1 - dt / (network.adaptation_tau or network.tau),
            cost=network.quadratic_cost,
            noise=network.noise * math.sqrt(dt),
            refractory=max(1, round(min(network.refractory / dt, len(x)))),
            delay=delay,
            log_mistuning=math.log1p(-network.synaptic_noise),
            excitatory_failure=network.synaptic_failure[0],
            inhibitory_failure=network.synaptic_failure[1],
            synapse_key=new_key(rng),
        )
        self.state = kernel.State(
            v=v,
            limit=network.threshold.copy(),
            xhat=np.zeros(m),
            trace=np.zeros(n if self.plastic or network.adaptation_tau else 0),
            slow_current=np.zeros(len(slow)),
            spike_steps=self.spike_steps,
            spike_neurons=self.spike_neurons,
            cursors=np.zeros(3, dtype=np.int64),
            readout=self.readout,
            voltage=self.voltage,
        )
        if self.plastic:
            scales = (network.recurrent, network.threshold, network.encoder**2)
            self.weight_bound = DIVERGED * max(np.abs(scale).max() for scale in scales)
        self.snapshots[:1] = network.recurrent

    @property
    def n_spikes(self) -> int:
        return int(self.state.cursors[kernel.FIRED])

    def set_conditions(self, alive: Mask, current: Floats) -> None:
        threshold = np.where(alive, self.network.threshold, np.inf)
        injected = current * self.dt if current.any() else np.zeros(0)
        self.model = self.model._replace(threshold=threshold, injected=injected)
        refractory = self.spike_neurons[self.state.cursors[kernel.RELEASED] : self.n_spikes]
        self.state.limit[:] = threshold
        self.state.limit[refractory] = np.inf
        if self.plastic:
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

    def result(self) -> Run:
        run = super().result()
        if self.plastic:
            learnt = {"recurrent": self.rule.weights.T, "decoder": self.model.decoder.T}
            run = dataclasses.replace(run, network=self.network.replace(**learnt))
        if self.interval:
            times = np.arange(len(self.snapshots), dtype=np.float64) * (self.interval * self.dt)
            run = dataclasses.replace(run, weights=self.snapshots, weight_times=times)
        return run


def _learning(
    network: Network, plasticity: RecurrentPlasticity | None, v: Floats
) -> kernel.Learning:
    n = 0 if plasticity is None else network.n_neurons
    rule = plasticity or RecurrentPlasticity(0)
    return kernel.Learning(
        weights=network.recurrent.T[:n].copy(),
        unmix=np.zeros((network.n_signals, n)),
        error=v[:n].copy(),
        r=np.zeros(n),
        rate=float(rule.rate),
        self_cost=network.quadratic_cost if rule.cost_term else 0.0,
        at_spike=rule.timing == "spike",
        warmup=int(rule.warmup),
    )
