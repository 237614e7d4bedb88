"""What `simulate` needs from a model, and the recording buffers that all models share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Floats, Mask
from ..run import Run


class Engine(ABC):
    """The changing state of one run. A subclass checks its own arguments before any jitted code."""

    def __init__(
        self, network: Any, x: Any, dt: float, record_voltage: bool, other_bytes: int = 0
    ) -> None:
        self.network, self.dt = network, dt
        (steps, m), n = x.shape, network.n_neurons
        self._bytes = 8 * steps * (1 + 2 * m + (n if record_voltage else 0)) + other_bytes
        remedy = "Shorten x" + (", leave out record_voltage" if record_voltage else "")
        check.memory(self._bytes, f"Recording the {steps:,} steps of x", remedy)
        self.x = self.signal = check.array(x, "x")
        self.readout = np.empty((steps, m))
        self.voltage = np.empty((steps if record_voltage else 0, n))
        self.spike_steps = np.empty(0, dtype=np.int64)
        self.spike_neurons = np.empty(0, dtype=np.int64)

    @property
    @abstractmethod
    def n_spikes(self) -> int:
        """How much of the spike buffers is in use."""

    @abstractmethod
    def set_conditions(self, alive: Mask, current: Floats) -> None:
        """From the next step on, only the `alive` may fire, and `current` adds to dV/dt."""

    @abstractmethod
    def advance(self, start: int, stop: int) -> int:
        """Take some steps (well under a second's work), and return the first not taken."""

    def make_room(self) -> None:
        """Grow the spike buffers, if need be, so that every neuron can fire at least once more."""
        used, n = self.n_spikes, self.network.n_neurons
        if used + n > len(self.spike_steps):
            size = 2 * (used + n) + 4096
            remedy = "Shorten x, calm the network with a higher threshold or a refractory period"
            check.memory(self._bytes + 16 * size, f"A run with over {used:,} spikes", remedy)
            for name in ("spike_steps", "spike_neurons"):
                grown = np.empty(size, dtype=np.int64)
                grown[:used] = getattr(self, name)[:used]
                setattr(self, name, grown)

    def result(self) -> Run:
        return Run(
            network=self.network,
            dt=self.dt,
            signal=self.signal,
            readout=self.readout,
            spike_steps=self.spike_steps[: self.n_spikes].copy(),
            spike_neurons=self.spike_neurons[: self.n_spikes].copy(),
            voltage=self.voltage if len(self.voltage) else None,
        )
