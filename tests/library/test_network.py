"""Building networks, and perturbing their weights."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import spikecoding as scn

NET = scn.Network.from_decoder(scn.decoders.random(3, 60, seed=0), tau=0.01, quadratic_cost=0.1)
LATERAL = ~np.eye(60, dtype=bool)


def test_a_neuron_is_above_threshold_exactly_when_its_spike_lowers_the_loss():
    rng = np.random.default_rng(0)
    d, x, r = rng.normal(size=(3, 8)), rng.normal(size=3), rng.random(8)
    net = scn.Network.from_decoder(d, tau=1, quadratic_cost=0.3, linear_cost=0.2)

    def loss(r):
        return np.sum((x - d @ r) ** 2) + 0.3 * r @ r + 0.2 * r.sum()

    gains = [loss(r) - loss(r + spike) for spike in np.eye(8)]
    assert_allclose(2 * (net.encoder @ x - net.recurrent @ r - net.threshold), gains)


@pytest.mark.parametrize("net", [NET, pickle.loads(pickle.dumps(NET))], ids=["new", "unpickled"])
def test_a_network_cannot_be_changed(net):
    with pytest.raises(dataclasses.FrozenInstanceError):
        net.tau = 1
    for array in (net.decoder, net.encoder, net.recurrent, net.threshold):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_dales_law_holds_even_for_decoders_of_both_signs():
    d_i = np.random.default_rng(0).random((12, 5))
    net = scn.Network.excitatory_inhibitory(scn.decoders.ring(12), d_i, tau=0.1)
    effect = np.diag(np.diag(net.recurrent)) - net.recurrent
    assert effect[:, :12].min() >= 0 and effect[:12, :12].max() > 0
    assert effect[:, 12:].max() <= 0 and effect[:12, 12:].min() < 0


def test_both_populations_compensate_for_losing_three_quarters():
    rng = np.random.default_rng(0)
    net = scn.Network.excitatory_inhibitory(
        rng.normal(2, 0.2, 80) / 80,
        rng.normal(0.3, 0.03, (80, 20)) / 20,
        tau=0.2,
        excitatory_cost=0.8 / 80**2,
        inhibitory_cost=0.2 / 20**2,
        noise=0.001,
    )
    x = scn.signals.steps([0.72], at=[0.01], duration=6, dt=5e-5, smoothing=0.025)
    events = [scn.Kill(range(60), at=2), scn.Kill(range(80, 95), at=4)]
    run = scn.simulate(net, x, dt=5e-5, events=events, seed=0)
    assert max(scn.metrics.relative_error(run, t, t + 1.5) for t in (0.5, 2.5, 4.5)) < 0.1
    assert run.rates(4.5, 6)[95:].mean() > 3 * run.rates(2.5, 4)[95:].mean()


def test_thresholds_resets_and_lateral_weights_change_alone():
    shifted = NET.shift_thresholds([0.1, -0.2], neurons=[5, 2]).threshold - NET.threshold
    assert_allclose(shifted, 0.1 * np.eye(60)[5] - 0.2 * np.eye(60)[2], atol=1e-12)
    assert_allclose(NET.scale_resets(2).recurrent - NET.recurrent, 1.1 * np.eye(60))
    assert_allclose(NET.disconnect().recurrent, 1.1 * np.eye(60))


def test_mistuning_is_log_uniform_and_spares_the_resets():
    ratio = NET.mistune(0.2, seed=0).recurrent / NET.recurrent
    assert_array_equal(np.diag(ratio), 1)
    assert stats.kstest(np.log(ratio[LATERAL]) / np.log(0.8), "uniform", (-1, 2)).pvalue > 1e-3


def test_pruning_takes_the_strongest_excitation_and_no_inhibition():
    before, after = NET.recurrent, NET.prune_excitation(0.25).recurrent
    gone = before != after
    assert gone.sum() == pytest.approx(0.25 * (before < 0).sum(), abs=2)
    assert before[gone].max() < after.min() < 0
    assert not after[gone].any()
    assert_array_equal(NET.prune_excitation(1).recurrent, np.maximum(before, 0))


def test_an_encoder_apart_from_the_decoder_scales_the_readout():
    net = scn.Network.from_decoder([0.1], tau=0.01).replace(encoder=[0.2])
    run = scn.simulate(net, np.ones(10_000), dt=1e-5)
    assert run.readout[5000:].mean() == pytest.approx(2, rel=0.01)


def deliveries(**unreliability):
    """The factor on an excitatory and on an inhibitory synapse at each of 5,000 spikes."""
    omega = [[1, 0, 0], [-1, 1, 0], [1, 0, 1]]
    net = scn.Network.from_decoder([1, 0, 0], tau=0.01, threshold=[0.5, 1e9, 1e9])
    net = net.replace(recurrent=omega, **unreliability)
    v = scn.simulate(net, np.full(5001, 1e3), dt=1e-4, seed=0, record_voltage=True).voltage
    jumps = v[1:] - 0.99 * v[:-1]
    assert_allclose(jumps[:, 0], 10 - 1)  # the reset is always whole
    return jumps[:, 1], -jumps[:, 2]


@pytest.mark.filterwarnings("ignore:.*limits the rate")
def test_synaptic_noise_is_drawn_anew_for_each_spike_and_synapse():
    u = np.log(deliveries(synaptic_noise=0.3)) / np.log(0.7)
    assert stats.kstest(u.ravel(), "uniform", (-1, 2)).pvalue > 1e-3
    assert abs(np.corrcoef(u)[0, 1]) < 0.06


@pytest.mark.filterwarnings("ignore:.*limits the rate")
def test_each_kind_of_synapse_fails_at_its_own_rate():
    factors = np.array(deliveries(synaptic_failure=(0.4, 0.1)))
    assert set(factors.round(6).ravel()) == {0, 1}
    assert_allclose(factors.mean(axis=1), [0.6, 0.9], atol=0.03)
