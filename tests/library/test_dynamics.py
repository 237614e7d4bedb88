"""Networks with slow connections, which track dx/dt = Ax + c."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spikecoding as scn

DT = 1e-4


def test_the_signal_of_a_leaky_integrator_is_the_closed_form():
    net = scn.Network.from_decoder([0.05, -0.05], tau=0.1, dynamics=-10)
    run = scn.simulate(net, np.full(5000, 20), dt=DT)
    assert_allclose(run.signal[:, 0], 2 * (1 - np.exp(-10 * run.t)), atol=1e-10)
    assert scn.metrics.relative_error(run) < 0.02


def test_an_integrator_holds_its_value_after_the_command_ends():
    net = scn.Network.from_decoder([0.05, -0.05], tau=0.1, dynamics=0)
    run = scn.simulate(net, scn.signals.steps([20, 0], at=[0, 0.1], duration=2, dt=DT), dt=DT)
    assert run.signal[-1, 0] == pytest.approx(2)
    assert run.readout[-1, 0] == pytest.approx(2, abs=0.1)


def test_an_oscillator_keeps_its_amplitude():
    w = 2 * np.pi * 10  # Euler's method would let this grow by half in 2 s
    decoder = 0.01 * scn.decoders.ring(60)
    net = scn.Network.from_decoder(decoder, tau=0.2, linear_cost=2e-5, dynamics=[[0, -w], [w, 0]])
    kick = scn.signals.steps([[300, 0], [0, 0]], at=[0, 0.01], duration=2, dt=DT)
    run = scn.simulate(net, kick, dt=DT)
    assert_allclose(np.linalg.norm(run.signal[100:], axis=1), 600 / w * np.sin(w * 0.005))
    sizes = np.linalg.norm(run.readout, axis=1)
    assert sizes[-1000:].mean() == pytest.approx(sizes[200:1200].mean(), rel=0.1)


def test_dynamics_that_match_the_leak_make_an_autoencoder():
    net = scn.Network.from_decoder(
        scn.decoders.ring(9) / 5, tau=0.05, quadratic_cost=0.005, dynamics=-20
    )
    command = 40 * scn.signals.circle(period=0.5, duration=1, dt=DT)
    computed = scn.simulate(net, command, dt=DT)
    encoded = scn.simulate(net.replace(dynamics=None, slow=None), computed.signal, dt=DT)
    assert_allclose(net.slow, 0, atol=1e-12)
    assert_allclose(computed.rates(), encoded.rates(), atol=3)


def test_dynamics_that_overflow_are_refused():
    net = scn.Network.from_decoder([1], tau=0.1, dynamics=5000)
    with pytest.raises(ValueError, match="dynamics.*overflow"):
        scn.simulate(net, np.ones(5000), dt=DT)
