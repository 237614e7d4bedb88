"""Voltage noise must be white, Gaussian into its tails, and independent between neurons."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spikecoding as scn
from spikecoding._numerics.noise import _bits, fill_normals


@pytest.fixture(scope="module")
def xi():
    """The noise that 51 silent neurons really received, recovered from their voltages."""
    net = scn.Network.from_decoder(np.ones(51), tau=0.01, threshold=1e9, noise=3)
    v = scn.simulate(net, np.zeros(100_001), dt=1e-4, seed=0, record_voltage=True).voltage
    return (v[1:] - 0.99 * v[:-1]) / (3 * np.sqrt(1e-4))


def test_the_noise_is_standard_normal(xi):
    assert stats.kstest(xi.ravel(), "norm").pvalue > 1e-3


@pytest.mark.parametrize("power", [1, 2])
def test_neurons_are_independent_at_equal_and_neighbouring_steps(xi, power):
    both = np.hstack([xi[1:], xi[:-1]]) ** power
    z = np.corrcoef(both.T)[np.triu_indices(102, 1)] * np.sqrt(len(xi))
    assert np.abs(z).max() < 5
    assert z.std() == pytest.approx(1, abs=0.05)


def test_the_noise_is_white_at_every_lag(xi):
    spectrum = np.abs(np.fft.rfft(xi, axis=0)) ** 2
    z = np.fft.irfft(spectrum.sum(axis=1))[1 : len(xi) // 2] / np.sqrt(xi.size)
    assert np.abs(z).max() < 5.5
    assert z.std() == pytest.approx(1, abs=0.02)


def test_both_tails_are_gaussian_beyond_five_sigma():
    edges, block, blocks = np.array([3, 4, 4.5, 5, 5.3]), np.empty(2**20), 300
    far = []
    for i in range(blocks):
        fill_normals(block, np.uint64(7), i * len(block))
        far.append(block[np.abs(block) > 3])
    expected = stats.norm.sf(edges) * blocks * len(block)
    for sign in (1, -1):
        found = (sign * np.concatenate(far)[:, None] > edges).sum(axis=0)
        assert (np.abs(found - expected) < 4 * np.sqrt(expected)).all()


def test_the_bits_are_splitmix64():
    state, mask = 1234567, 2**64 - 1
    for n in range(1, 20):
        state = z = (state + 0x9E3779B97F4A7C15) & mask
        z = ((z ^ z >> 30) * 0xBF58476D1CE4E5B9) & mask
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & mask
        assert _bits(np.uint64(1234567), n) == z ^ z >> 31


def test_the_polynomials_give_the_exact_box_muller_transform():
    out = np.empty(20_000)
    fill_normals(out, np.uint64(3), 0)
    bits = np.array([_bits(np.uint64(3), n) for n in range(10_000)], dtype=np.uint64)
    u, turn = (bits // 2**24 + 0.5) / 2**40, (bits % 2**24) / 2**24 - 0.5
    exact = np.sqrt(-2 * np.log(u)) * np.exp(2j * np.pi * turn)
    assert_allclose(out.view(complex), exact, atol=1e-5)


@pytest.mark.parametrize("size", [2, 14, 18, 1002])
def test_neither_the_precision_nor_the_size_of_the_buffer_changes_the_noise(size):
    whole, part = np.empty(2000), np.empty(size, dtype=np.float32)
    fill_normals(whole, np.uint64(2**64 - 1), 0)
    fill_normals(part, np.uint64(2**64 - 1), 6)
    assert np.array_equal(part, whole[6 : 6 + size])


def received(seed, steps):
    net = scn.Network.from_decoder([1], tau=0.01, threshold=1e9, noise=100)
    v = scn.simulate(net, np.zeros(steps + 1), dt=1e-4, seed=seed, record_voltage=True).voltage
    return (v[1:] - 0.99 * v[:-1]).ravel()


def test_a_seed_gives_the_noise_and_the_decoder_of_version_1_0():
    assert_allclose(received(0, 3), [0.316412, 1.507028, -0.419107], atol=1e-5)
    assert_allclose(scn.decoders.random(2, 2, seed=0)[0], [0.192646, -0.78313], atol=1e-5)


def test_a_cells_starting_voltage_says_nothing_of_its_weight_drawn_with_the_same_seed():
    for seed in range(10):
        decoder = scn.decoders.random(1, 400, seed=seed)
        net = scn.BiophysicalNetwork.from_decoder(0.1 * decoder)
        run = scn.simulate(net, np.zeros(2), dt=1e-5, seed=seed, record_voltage=True)
        assert abs(np.corrcoef(decoder[0], run.voltage[0])[0, 1]) < 4 / np.sqrt(400)


def test_different_uses_of_one_seed_are_independent():
    pair = scn.Network.from_decoder([1, 1], tau=0.01)
    box = scn.BoundingBox(scn.Network.from_decoder(scn.decoders.random(2, 6, seed=0), tau=1))

    def uses(seed):
        times = {"duration": 0.04, "dt": 0.01, "seed": seed}
        return [
            received(seed, 2),
            scn.signals.ornstein_uhlenbeck(sd=1, tau=1e-3, **times)[:2, 0],
            scn.signals.ramp_and_hold(0, ramp=0, wander=1, **times)[1:3, 0],
            scn.decoders.random(50, 2, seed=seed)[0],
            pair.mistune(0.5, seed=seed).recurrent[[0, 1], [1, 0]],
            [box.neighbour_angles(k, seed=seed).sum() for k in (1, 2)],
        ]

    draws = np.array([np.concatenate(uses(seed)) for seed in range(300)])
    different = np.arange(12)[:, None] // 2 != np.arange(12) // 2
    for values in (draws, np.abs(draws)):
        assert np.abs(np.corrcoef(values.T)[different]).max() < 4 / np.sqrt(300)
