"""Inputs and decoders, against their closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spikecoding as scn


def test_a_smoothed_step_is_an_exponential():
    x = scn.signals.steps([2, 5], at=[0, 0.1], duration=0.3, dt=1e-4, smoothing=0.025)[:, 0]
    assert_allclose(x[:1000], 2)
    assert_allclose(x[1000:], 5 - 3 * np.exp(-np.arange(1, 2001) * 1e-4 / 0.025))


def test_the_circle_turns_a_quarter_in_a_quarter_period():
    x = scn.signals.circle(radius=3, period=2, duration=1, dt=0.5)
    assert_allclose(x, [[3, 0], [0, 3]], atol=1e-12)


def test_the_held_signal_wanders_smoothly_as_far_as_asked():
    x = scn.signals.ramp_and_hold([4, -2], duration=5.4, dt=1e-3, wander=0.5, seed=0)
    assert_allclose(x[[0, 200, 400]], [[0, 0], [2, -1], [4, -2]])
    assert_allclose(np.abs(x[400:] - [4, -2]).max(axis=0), 0.5, rtol=0.02)
    assert np.abs(np.diff(x[400:], axis=0)).max() < 0.005


def test_ornstein_uhlenbeck_noise_has_its_spread_and_correlation_time():
    x = scn.signals.ornstein_uhlenbeck(sd=2, tau=0.01, duration=300.001, dt=1e-3, seed=0)[:, 0]
    assert x.std() == pytest.approx(2, rel=0.02)
    assert np.corrcoef(x[10:], x[:-10])[0, 1] == pytest.approx(np.exp(-1), abs=0.02)


def test_random_decoders_cover_the_sphere_evenly():
    decoder = scn.decoders.random(3, 5000, seed=0)
    assert_allclose(np.linalg.norm(decoder, axis=0), 1)
    assert stats.kstest(decoder[0], "uniform", (-1, 2)).pvalue > 1e-3  # Archimedes' hat-box theorem
