"""Goldschmidt's rule, against a plain loop and against the weights that it should find."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spikecoding as scn

DT, MU = 1e-3, 0.01
RING = scn.Network.from_decoder(scn.decoders.ring(16), tau=1, quadratic_cost=MU)


def circle(duration):
    return scn.signals.circle(radius=5, period=2 * np.pi, duration=duration, dt=DT)


def plain_loop(net, x, rule, dead, death_step):
    w, f, n = net.recurrent.copy(), net.encoder, net.n_neurons
    v, r, alive = f @ x[0], np.zeros(n), np.ones(n, bool)
    previous, fired, readout = v.copy(), [], []
    for k in range(len(x)):
        alive[dead] = k < death_step
        free = alive.copy()
        while (above := free & (v > net.threshold)).any():
            margin = np.where(np.diag(w) > 0, (v - net.threshold) / np.diag(w), np.inf)
            j = np.argmax(np.where(above, margin, -np.inf))
            seen = v + MU * r if rule.timing == "spike" else previous
            v, free[j] = v - w[:, j], False
            r[j] += 1
            if len(fired) >= rule.warmup:
                target = 2 * seen + rule.cost_term * MU * np.eye(n)[j]
                w[alive, j] += rule.rate * (target - w[:, j])[alive]
            fired.append(j)
        readout.append(np.linalg.pinv(f[alive]) @ w[alive] @ r)
        previous = v + MU * r
        v = (1 - DT) * v + f @ (x[min(k + 1, len(x) - 1)] - (1 - DT) * x[k])
        r *= 1 - DT
    return fired, w, readout


@pytest.mark.parametrize(
    "options", [{}, {"timing": "spike"}, {"cost_term": False, "warmup": 10}], ids=str
)
def test_the_rule_matches_a_plain_loop_through_a_lesion(options):
    net = scn.Network.from_decoder(scn.decoders.random(2, 12, seed=3), tau=1, quadratic_cost=MU)
    rule, x = scn.RecurrentPlasticity(0.05, **options), circle(6)
    run = scn.simulate(net, x, dt=DT, plasticity=rule, events=[scn.Kill([0, 4, 5], at=2)])
    fired, weights, readout = plain_loop(net, x, rule, [0, 4, 5], 2000)
    assert run.spike_neurons.tolist() == fired
    assert_allclose(run.network.recurrent, weights, atol=1e-9)
    assert_allclose(run.readout, readout, atol=1e-8)
    assert_allclose(run.network.decoder @ run.filtered()[-1], run.readout[-1], atol=1e-8)


@pytest.mark.parametrize("timing", ["previous", "spike"])
def test_with_random_selection_the_rule_reads_the_voltage_before_the_reset(timing):
    net, x = RING.replace(selection="random"), circle(6)
    rule = scn.RecurrentPlasticity(0.05, timing=timing)
    run = scn.simulate(net, x, dt=DT, plasticity=rule, seed=0)
    drawn = dict(zip(run.spike_steps, run.spike_neurons, strict=True))
    w, v, r = net.recurrent.copy(), net.encoder @ x[0], np.zeros(16)
    previous = v
    for k in range(len(x) - 1):
        now = v + MU * r
        assert (k in drawn) == (v > net.threshold).any()
        if (j := drawn.get(k)) is not None:
            assert v[j] > net.threshold[j]
            v = v - w[:, j]
            r[j] += 1
            seen = now if timing == "spike" else previous
            w[:, j] += 0.05 * (2 * seen + MU * np.eye(16)[j] - w[:, j])
        previous = now
        v, r = (1 - DT) * v + net.encoder @ (x[k + 1] - (1 - DT) * x[k]), (1 - DT) * r
    assert_allclose(run.network.recurrent, w, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_random_weights_learn_the_optimum(seed):
    start = RING.replace(recurrent=np.random.default_rng(seed).normal(0, 1 / 16, (16, 16)))
    rule = scn.RecurrentPlasticity(0.01, timing="spike")
    learnt = scn.simulate(start, circle(500), dt=DT, plasticity=rule).network
    before, after = (np.linalg.norm(net.recurrent - RING.recurrent) for net in (start, learnt))
    assert after < before / 8


def test_recorded_weights_are_those_of_shorter_runs():
    x, rule = circle(10), scn.RecurrentPlasticity(0.02, record_every=2.5)
    run = scn.simulate(RING, x, dt=DT, plasticity=rule)
    shorter = scn.simulate(RING, x[:5000], dt=DT, plasticity=scn.RecurrentPlasticity(0.02))
    assert_allclose(run.weight_times, [0, 2.5, 5, 7.5, 10])
    assert_array_equal(run.weights[0], RING.recurrent)
    assert_array_equal(run.weights[2], shorter.network.recurrent)
    assert_array_equal(run.weights[-1], run.network.recurrent)
    assert not np.allclose(run.weights[0], run.weights[2])


def test_diverging_weights_raise():
    with pytest.raises(FloatingPointError, match="diverged.*rate=3.*Lower the rate"):
        scn.simulate(RING, circle(100), dt=DT, plasticity=scn.RecurrentPlasticity(3))
