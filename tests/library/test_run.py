"""Reading a run: rates, filtered spikes, errors, intervals and currents."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spikecoding as scn

NET = scn.Network.from_decoder(scn.decoders.random(2, 12, seed=1), tau=0.01, quadratic_cost=0.05)
X = scn.signals.circle(radius=4, period=0.5, duration=2, dt=1e-4)


@pytest.fixture(scope="module")
def run():
    return scn.simulate(NET, X, dt=1e-4, record_voltage=True)


def test_a_window_includes_its_start_and_not_its_stop():
    net = scn.Network.from_decoder([1, -1], tau=1, refractory=0.1)
    clock = scn.simulate(net, np.full(100, 1e3), dt=0.01)
    assert_allclose(clock.spike_times, np.arange(10) / 10)
    assert_allclose(clock.rates(0.3, 0.35), [20, 0])
    assert_allclose(clock.rates(0.25, 0.3), [0, 0])
    assert_allclose(clock.rates(), [10, 0])


@pytest.mark.parametrize("delay", [0, 1e-3])
def test_decoding_the_filtered_spikes_gives_the_readout(delay):
    run = scn.simulate(NET.replace(delay=delay), X, dt=1e-4)
    assert_allclose(run.filtered(NET.decoder), run.readout, atol=1e-9)
    assert_allclose(run.filtered() @ NET.decoder.T, run.readout, atol=1e-9)


def test_a_dead_network_has_a_relative_error_of_one():
    run = scn.simulate(NET, X, dt=1e-4, events=[scn.Kill(range(12), at=1)])
    assert scn.metrics.relative_error(run, 1.5) == pytest.approx(1)
    assert scn.metrics.relative_error(run, stop=1) < 0.2


def test_cv_is_that_of_each_neurons_own_intervals(run):
    trains = [run.spike_times[run.spike_neurons == i] for i in range(12)]
    minimum = sorted(map(len, trains))[3] + 1
    expected = [
        np.diff(t).std() / np.diff(t).mean() if len(t) >= minimum else np.nan for t in trains
    ]
    assert_allclose(scn.metrics.cv(run, min_spikes=minimum), expected)


def test_the_three_currents_add_up_to_the_voltage(run):
    excitation, inhibition, reset = scn.metrics.currents(run, [7, 2])
    assert min(excitation.min(), inhibition.min(), reset.min()) >= -1e-12
    assert_allclose(excitation - inhibition - reset, run.voltage[:, [7, 2]], atol=1e-9)


def test_balance_summarises_the_currents(run):
    plus, minus, _ = (current.mean(axis=0) for current in scn.metrics.currents(run, range(12)))
    assert_allclose(scn.metrics.balance(run), (plus - minus) / (plus + minus), atol=0.005)


def test_spike_trains_has_an_entry_for_every_neuron_even_the_silent():
    run = scn.simulate(NET, X, dt=1e-4, events=[scn.Kill([0, 11], at=0)])
    expected = [run.spike_times[run.spike_neurons == i].tolist() for i in range(12)]
    assert [train.tolist() for train in run.spike_trains()] == expected
