"""Painters for a two-dimensional bounding box, and for the readout that moves in it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from spikecoding import _checks as check
from spikecoding._numerics.polytope import tangents
from spikecoding.book._figures import READOUT, SIGNAL
from spikecoding.book._painters import _colors
from spikecoding.box import BoundingBox
from spikecoding.run import Run

__all__ = ["draw_box", "draw_path"]


def draw_box(
    ax: Axes,
    box: BoundingBox,
    signal: ArrayLike | None = None,
    *,
    limit: float = 1.5,
    color: Any = None,
    walls: Any = False,
    fill: Any = "#e9f1f7",
    **style: Any,
) -> None:
    """A shaded box with a face in each neuron's hue, and a cross where the error is zero.

    With `signal`, the axes are those of the readout, and the box holds the readouts x - e that the
    network tolerates. Without, they are those of the error e: the same box, turned half a turn.
    The view reaches `limit` from the cross, and an open box runs off its edge.

    `color` is one colour, or one for each neuron of the network. `walls` is True, or some neurons,
    to draw their whole walls as thin lines, hidden or not. `fill` is a colour or None. `style` goes
    to the faces: ``fill=None, color=DEAD, linestyle=":"`` suits a box as it used to be.
    """
    if box.n_signals != 2:
        raise ValueError(f"box has {box.n_signals} dimensions, not 2. Draw box.cut(u, v).")
    centre = np.zeros(2) if signal is None else check.shaped(signal, "signal", (2,))
    sign = 1 if signal is None else -1
    colors = _colors(color, box._n_neurons)
    far = 10 * check.positive(limit, "limit")  # leaves the caller room to widen the view
    if fill is not None:
        ax.fill(*(centre + sign * box._trimmed(far).vertices).T, color=fill, lw=0, zorder=0)

    def lines(ends: dict[int, Any], **look: Any) -> None:
        segments = [centre + sign * np.asarray(pair) for pair in ends.values()]
        ax.add_collection(LineCollection(segments, colors=colors[list(ends)], **look), False)

    if walls is not False:
        chosen = box.neurons if walls is True else check.neurons(walls, box._n_neurons, "walls")
        whole = {
            neuron: box._scale * distance * unit + far * np.outer([-1, 1], tangents(unit))
            for neuron, unit, distance in zip(
                box.neurons[box._is_wall], box._units, box._distances, strict=True
            )
            if neuron in chosen
        }
        lines(whole, linewidth=0.7, alpha=0.6, zorder=1)
    lines(box.faces(within=far), **({"linewidth": 2.2, "capstyle": "round", "zorder": 2} | style))
    ax.plot(*centre, "+", color=SIGNAL, markersize=8, zorder=5)
    x, y = centre
    ax.set(xlim=(x - limit, x + limit), ylim=(y - limit, y + limit), aspect="equal")


def draw_path(
    ax: Axes,
    run: Run,
    start: float | None = None,
    stop: float | None = None,
    *,
    relative: bool = False,
    color: Any = None,
) -> None:
    """The readout's path in blue, with each jump in its neuron's hue, and a dot where it ends.

    With `relative` the path is x̂ - x, which belongs in ``draw_box(ax, box, signal=[0, 0])``.
    """
    net, steps = run.network, run._window(start, stop)
    if net.n_signals != 2:
        raise ValueError(
            f"run has {net.n_signals} signals, not 2. Plot two columns of its readout."
        )
    path = run.readout[steps] - relative * run.signal[steps]
    arrivals = run.spike_steps + round(net.delay / run.dt) - steps.start
    shown = (arrivals > 0) & (arrivals < len(path))
    arrivals, neurons = arrivals[shown], run.spike_neurons[shown]
    jumps = net.decoder.T[neurons]
    # Spikes of one step are laid end to end, so that the last ends at the recorded readout.
    total = np.cumsum(jumps, axis=0)
    ends = path[arrivals] + total - total[np.searchsorted(arrivals, arrivals, side="right") - 1]
    colors = _colors(color, net.n_neurons)[neurons]
    arrows: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches"}
    if len(jumps):
        ax.quiver(*(ends - jumps).T, *jumps.T, color=colors, width=0.016, zorder=3, **arrows)
    drift = np.insert(path, np.unique(arrivals), np.nan, axis=0)
    ax.plot(*drift.T, color=READOUT, linewidth=1.1, zorder=3)
    ax.plot(*path[-1], "o", color=READOUT, markersize=6, markeredgecolor="white", zorder=6)
