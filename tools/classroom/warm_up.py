"""Compile the library's loops into numba's cache, so that no cell of a chapter has to wait."""

import importlib
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import spikecoding as scn


def _integrate_and_fire() -> None:
    net = scn.Network.from_decoder([0.1, -0.1], tau=0.01, dynamics=0)
    command = scn.signals.ornstein_uhlenbeck(sd=1, tau=0.01, duration=0.01, dt=1e-4, seed=0)
    scn.simulate(net, command, dt=1e-4, seed=0).filtered()


def _the_rest() -> None:
    importlib.import_module("spikecoding.book")  # for which matplotlib lists the fonts, once
    scn.qp.solve([1, 1], 3, quadratic_cost=0.001)
    scn.simulate(scn.BiophysicalNetwork.from_decoder([0.5, -0.5]), np.zeros(10), dt=5e-5, seed=0)


if __name__ == "__main__":
    print("Preparing the simulators. The first time, that takes about 20 seconds.")
    os.environ["TQDM_DISABLE"] = "1"  # a bar would count steps, while the time goes on compiling
    with ProcessPoolExecutor(1) as pool:
        rest = pool.submit(_the_rest)
        _integrate_and_fire()
        rest.result()
