"""The live network as the library simulates it, and a picture of that for print."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import spikecoding as scn
from spikecoding.book import boxes
from spikecoding.book._figures import READOUT, SIGNAL, figure
from spikecoding.book._painters import plot_decoders, plot_raster, plot_readout

DT = 5e-5
_RAMP, _TURN, _RADIUS = 0.02, 0.2, 3


def network(setting: Mapping[str, Any]) -> scn.Network:
    """The library's network for a setting of the sliders, whose times are in milliseconds."""
    return scn.Network.from_decoder(
        scn.decoders.ring(setting["neurons"]),
        tau=0.01,
        adaptation_tau=0.1,
        threshold=setting["threshold"],
        quadratic_cost=setting["adaptation"],
        noise=setting["noise"],
        delay=setting["delay"] / 1000,
        refractory=setting["refractory"] / 1000,
    )


def draw_still(setting: Mapping[str, Any], box: bool) -> Figure:
    """The box or the signal plane, the traces and the raster, over one turn of the circle."""
    t = np.arange(0, _RAMP + _TURN, DT)
    angle = 0.6 + 2 * np.pi * (t - _RAMP) / _TURN
    goal = setting["signal"] or _RADIUS * np.c_[np.cos(angle), np.sin(angle)]
    x = np.minimum(1, t / _RAMP)[:, None] * goal
    net, dead = network(setting), setting["dead"]
    run = scn.simulate(net, x, dt=DT, events=[scn.Kill(dead, at=0)], seed=0)

    fig, axes = figure("AB;AC", height=2.9)
    plane, traces, raster = axes.values()
    if box:
        boxes.draw_box(plane, scn.BoundingBox(net, dead=dead), [0, 0], limit=1.1)
        boxes.draw_path(plane, run, t[-1] - 0.01, relative=True)
        plane.set(xlabel=r"$\hat x_1 - x_1$", ylabel=r"$\hat x_2 - x_2$")
    else:
        plane.plot(*run.readout[t > _RAMP].T, color=READOUT, linewidth=0.6)
        plane.plot(*x[t > _RAMP].T, color=SIGNAL, linewidth=1)
        plane.plot(*x[-1], "+", color=SIGNAL, markersize=8)
        plot_decoders(plane, 2 * net.decoder, dead=dead)
        plane.set(xlim=(-4, 4), ylim=(-4, 4), xlabel="$x_1$", ylabel="$x_2$")
    plot_readout(traces, run, _RAMP)
    traces.set(ylabel="signal, readout", xticklabels=[])
    plot_raster(raster, run, _RAMP)
    raster.set(xlabel="time (s)")
    return fig
