"""Events, turned into stretches of steps over which nothing changes."""

import itertools
import reprlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Floats, Ints, Mask
from ..events import Birth, Inject, Kill

Event = Kill | Birth | Inject


class Schedule:
    """Checks the events at once, and then yields (start, stop, alive, current) for each stretch."""

    def __init__(self, events: Any, n_neurons: int, steps: int, dt: float) -> None:
        self.n_neurons, self.steps = n_neurons, steps
        self.spans: list[tuple[int, int, Ints, Any]] = []
        for event in events if isinstance(events, Iterable) else [events]:
            if not isinstance(event, Event):
                raise TypeError(
                    f"events holds {reprlib.repr(event)}. "
                    "Pass a list of Kill, Inject or Birth, such as [Kill(0, at=1.0)]."
                )
            kind = type(event).__name__
            neurons = check.neurons(event.neurons, n_neurons, f"neurons of {kind}")
            if event.at > (steps + 0.5) * dt:
                raise ValueError(
                    f"events holds {kind}(at={event.at:g}), but the run ends at {steps * dt:g} s. "
                    f"{check.SECONDS}: for {event.at:g} ms, pass at={event.at / 1000:g}."
                )
            start, stop = min(round(event.at / dt), steps), steps
            if isinstance(event, Birth):
                start, stop = 0, start
            elif event.until is not None and event.until < steps * dt:
                stop = round(event.until / dt)
                if stop == start:
                    raise ValueError(
                        f"events holds {kind}(at={event.at:g}, until={event.until:g}), which lasts "
                        f"no step of dt={dt:g}. Pass a later until or a smaller dt."
                    )
            current = event.current if isinstance(event, Inject) else None
            self.spans.append((start, stop, neurons, current))

    def __iter__(self) -> Iterator[tuple[int, int, Mask, Floats]]:
        edges = sorted({0, self.steps, *(edge for span in self.spans for edge in span[:2])})
        for start, stop in itertools.pairwise(edges):
            alive, total = np.ones(self.n_neurons, dtype=bool), np.zeros(self.n_neurons)
            for first, last, neurons, current in self.spans:
                if not first <= start < last:
                    continue
                if current is None:
                    alive[neurons] = False
                else:
                    np.add.at(total, neurons, current)
            yield start, stop, alive, total
