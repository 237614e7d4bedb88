"""The Hodgkin-Huxley network against SciPy, plain Euler and the paper's explicit matrices."""

import dataclasses
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import fftconvolve

import spikecoding as scn
from spikecoding._numerics.traub_miles import rates as gate_rates
from spikecoding.biophysical import WAVEFORM_DT, current_clamp, spike_waveforms

DT = 1e-4
build = scn.BiophysicalNetwork.from_decoder


def paper_network(n=400, **options):
    return build(np.repeat([40 / n, -40 / n], n // 2), gain=160 / n, **options)


def box(duration, dt=DT, start=0.0):
    return scn.signals.steps([200, 0], at=[start, start + 0.05], duration=duration, dt=dt)


def textbook_rates(v):
    """Per millisecond, written out as in the paper but for the sign in β_m."""
    a_m = 0.32 * (v + 54) / (1 - np.exp(-(v + 54) / 4))
    b_m = 0.28 * (v + 27) / (np.exp((v + 27) / 5) - 1)
    a_h, b_h = 0.128 * np.exp(-(v + 50) / 18), 4 / (1 + np.exp(-(v + 27) / 5))
    a_n, b_n = 0.032 * (v + 52) / (1 - np.exp(-(v + 52) / 5)), 0.5 * np.exp(-(v + 57) / 40)
    return np.array([a_m, a_h, a_n]), np.array([b_m, b_h, b_n])


def textbook_start(v):
    a, b = textbook_rates(v)
    return np.array([v, *(a / (a + b))])


def textbook_slope(state, current):
    v, m, h, n = state
    a, b = textbook_rates(v)
    ionic = 100 * m**3 * h * (50 - v) + 80 * n**4 * (-100 - v) + 0.2 * (-67 - v)
    return np.array([ionic + current, *(a * (1 - state[1:]) - b * state[1:])])


def crossings(v, dt):
    k = np.flatnonzero((v[:-1] < -48) & (v[1:] >= -48))
    return (k + (-48 - v[k]) / (v[k + 1] - v[k])) * dt


@pytest.fixture(scope="module")
def stiff():
    """40 ms of one neuron under 3 µA/cm², in milliseconds."""
    slope, start = lambda t, y: textbook_slope(y, 3.0), textbook_start(-67.0)
    return solve_ivp(slope, (0, 40), start, method="Radau", rtol=1e-7, atol=1e-9, dense_output=True)


def test_one_neuron_follows_scipys_stiff_solver(stiff):
    v, gates = current_clamp(np.full(40_000, 3000), dt=1e-6)
    exact = stiff.sol(np.arange(40_000) * 1e-3)
    assert len(crossings(exact[0], 1e-6)) == 4
    np.testing.assert_allclose(crossings(v, 1e-6), crossings(exact[0], 1e-6), atol=2e-6)
    assert np.abs(v - exact[0]).mean() < 0.01
    assert np.abs(gates - exact[1:]).max() < 0.02


def test_spike_times_converge_at_second_order(stiff):
    exact = crossings(stiff.sol(np.arange(40_000) * 1e-3)[0], 1e-6)[-1]
    coarse, fine = (
        abs(crossings(current_clamp(np.full(round(0.04 / dt), 3000), dt=dt)[0], dt)[-1] - exact)
        for dt in (1e-4, 2.5e-5)
    )
    assert coarse < 0.02 * exact
    assert fine < coarse / 8  # a first-order method would give a quarter


def test_gate_rates_are_the_papers():
    v = np.linspace(-110.3, 55.3, 200)
    np.testing.assert_allclose(gate_rates(v), 1000 * np.array(textbook_rates(v)), rtol=1e-10)


@pytest.mark.parametrize(
    ("voltage", "which", "limit"), [(-54, (0, 0), 1280), (-27, (1, 0), 1400), (-52, (0, 2), 160)]
)
def test_gate_rates_are_smooth_at_their_removable_singularities(voltage, which, limit):
    nearby = voltage + np.array([-1e-9, -1e-14, 0, 1e-14, 1e-9])
    np.testing.assert_allclose(np.array(gate_rates(nearby))[which], limit, rtol=1e-9)


def test_the_longest_step_keeps_the_voltage_between_the_reversal_potentials():
    v, gates = current_clamp(np.tile([1000, 3000, 10_000], (2500, 1)), dt=2e-4)
    assert -100 < v.min() < -90
    assert 40 < v.max() < 50
    assert 0 <= gates.min() <= gates.max() <= 1


def paper_matrices(net):
    """Equation 35, in seconds."""
    gamma = net.decoder
    t = np.diag((gamma**2).sum(axis=0) / 2)
    phi = np.linalg.inv(gamma @ gamma.T) @ gamma @ t
    d, feedback = np.linalg.inv(t) @ gamma.T, net.dynamics + 50 * np.eye(len(gamma))
    return d @ feedback @ gamma, d @ gamma, d @ feedback @ phi, d, phi


def paper_kernels(net, t):
    """α, h_r and η̃ at times t, the last by direct summation of equation 31."""
    fine = np.linspace(0, 0.05, 500_001)
    peak = np.max(np.exp(-50 * fine) - np.exp(-200 * fine))
    age = t[:, None] - (np.arange(len(net.waveform) - 1) + 0.5) * WAVEFORM_DT
    share = np.clip(age / WAVEFORM_DT + 0.5, 0, 1)
    eta = (share * np.exp(-50 * age)) @ np.diff(net.waveform)
    return (np.exp(-50 * t) - np.exp(-200 * t)) / peak, 150 * np.exp(-200 * t) / peak, eta


def spike_trains(run):
    s = np.zeros((len(run.t), run.network.n_neurons))
    s[run.spike_steps, run.spike_neurons] = 1
    return s


def convolve(s, kernel):
    return fftconvolve(s, kernel[:, None], axes=0)[: len(s)]


@pytest.mark.parametrize("seed", range(3))
def test_the_low_rank_form_equals_the_explicit_synapse_matrices(seed):
    rng, dt = np.random.default_rng(seed), 1e-5
    decoder = scn.decoders.ring(7) * rng.uniform(0.5, 1.5, 7) + rng.normal(0, 0.1, (2, 7))
    net = build(decoder, dynamics=[[-5, -40], [20, -15]], gain=4, noise=0, initial_spread=0)
    c = scn.signals.circle(radius=300, period=0.08, duration=0.08, dt=dt)
    run = scn.simulate(net, c, dt=dt, record_voltage=True)
    assert len(set(run.spike_neurons)) >= 5

    slow, fast, compensating, feedforward, phi = paper_matrices(net)
    s = spike_trains(run)
    alpha, h, eta = (convolve(s, kernel) for kernel in paper_kernels(net, run.t + dt / 2))
    current = 4 * (alpha @ slow.T - h @ fast.T + c @ feedforward.T) - eta @ compensating.T
    v = current_clamp(current, dt=dt)[0]
    for ours, theirs in zip(run.voltage.T, v.T, strict=True):
        np.testing.assert_allclose(crossings(ours, dt), crossings(theirs, dt), atol=2 * dt)
    assert np.median(np.abs(v - run.voltage)) < 0.01

    alpha, _, eta = (convolve(s, kernel) for kernel in paper_kernels(net, run.t))
    bound = np.abs(run.readout).max() * dt / net.tau  # the decay within one step
    np.testing.assert_allclose(run.readout, alpha @ decoder.T - eta @ phi.T / 4, atol=bound)


def plain_euler(net, c, rng):
    """Equations 32 to 35 for one signal, by Euler-Maruyama at 0.01 ms. Returns x̂ and the counts."""
    dt, d, n = 0.01, net.decoder[0], net.n_neurons
    state = textbook_start(rng.normal(-67, 9, n))
    owed, counts, readout = np.zeros(len(c) + 400), np.zeros(n), np.zeros(len(c))
    x_hat, q, eta = 0.0, 0.0, np.diff(net.waveform)
    for k, command in enumerate(c[:, 0] / 1000):
        readout[k], below = x_hat, state[0] < -48
        state += dt * textbook_slope(state, 2 * net.gain / d * (0.05 * x_hat - q + command))
        state[0] += 2.53 * np.sqrt(dt) * rng.standard_normal(n)
        x_hat += dt * (q - 0.05 * x_hat) - owed[k]
        fired = below & (state[0] >= -48)
        q += d @ fired * 0.15 / 0.47247 - dt * 0.2 * q
        owed[k + 1 : k + 401] += d @ fired / (2 * n * net.gain) * eta
        counts += fired
    return readout, counts


def test_the_fast_integrator_agrees_with_plain_euler_at_a_tenth_of_its_step():
    net = paper_network()
    readout, counts = plain_euler(net, box(0.3, dt=1e-5), np.random.default_rng(0))
    runs = [scn.simulate(net, box(0.3), dt=DT, seed=seed) for seed in range(20)]
    fast = np.array(
        [[*r.rates().reshape(2, -1).mean(axis=1), r.readout[1000:].mean()] for r in runs]
    )
    euler = [*counts.reshape(2, -1).mean(axis=1) / 0.3, readout[10_000:].mean()]
    assert (fast.std(axis=0) < 0.06 * fast.mean(axis=0)).all()  # so the next line has teeth
    assert (np.abs(euler - fast.mean(axis=0)) < 3.5 * fast.std(axis=0)).all()


def mean_box_error(net, dt=DT, trials=12):
    runs = (scn.simulate(net, box(0.8, dt, 0.1), dt=dt, seed=seed) for seed in range(trials))
    return np.mean([scn.metrics.relative_error(run) for run in runs])


@pytest.mark.parametrize("dt", [1e-4, 2e-4])
def test_the_box_error_is_no_more_than_the_papers(dt):
    assert mean_box_error(paper_network(), dt) <= 0.07


def test_without_compensation_the_integrator_forgets_as_in_the_paper():
    assert mean_box_error(paper_network(compensate=False), trials=3) == pytest.approx(0.6, abs=0.1)


def test_the_signal_is_the_exact_solution():
    run = scn.simulate(paper_network(4, dynamics=-10), np.full(1000, 30), dt=DT, seed=0)
    np.testing.assert_allclose(run.signal[:, 0], 3 * (1 - np.exp(-10 * run.t)), atol=1e-12)


@pytest.mark.parametrize("compensate", [True, False])
@pytest.mark.parametrize("dt", [1e-4, 1.5e-4])
def test_the_readout_is_a_filter_of_the_spikes_alone(compensate, dt):
    net = paper_network(20, compensate=compensate)
    run = scn.simulate(net, box(0.15, dt), dt=dt, seed=1)
    alpha, eta = (convolve(spike_trains(run), k) for k in net.kernels(duration=0.15, dt=dt))
    rebuilt = alpha @ net.decoder.T - eta @ net.compensation.T
    np.testing.assert_allclose(run.readout, rebuilt, atol=1e-9)
    np.testing.assert_allclose(run.filtered(), alpha, atol=1e-9)
    assert eta.any() == compensate


def test_compensation_reads_an_error_back_from_the_voltages():
    net = build(np.random.default_rng(0).normal(size=(3, 10)))
    np.testing.assert_allclose(net.compensation @ net.encoder, np.eye(3), atol=1e-12)


def test_a_harder_drive_or_a_longer_window_shrinks_the_measured_fall():
    def fall(**options):
        mean = spike_waveforms(**options).mean(axis=0)
        assert -48 <= mean[0] < -47
        return mean[0] - mean[-1]

    assert fall() == pytest.approx(36, abs=0.5)
    assert fall(drive=5000) < fall() - 3
    assert fall(window=0.008) < fall() - 3


def test_a_dead_neuron_makes_no_action_potential_until_it_revives():
    events = [scn.Kill(range(10), at=0.1, until=0.2), scn.Inject(range(10), 5000, at=0)]
    run = scn.simulate(paper_network(), box(0.3), dt=DT, events=events, seed=0, record_voltage=True)
    assert not run.rates(0.1, 0.2)[:10].any()
    assert run.voltage[1020:2000, :10].max() < -20
    assert run.rates(0, 0.1)[:10].all()
    assert run.rates(0.2, 0.3)[:10].all()


def test_survivors_of_a_lesion_fire_faster_and_keep_a_leaky_readout():
    net, kill = paper_network(dynamics=-50), scn.Kill(range(50), at=0.3)
    run = scn.simulate(net, np.full(6000, 500), dt=DT, events=[kill], seed=0)
    assert run.rates(0.4, 0.6)[50:200].mean() > 1.08 * run.rates(0.1, 0.3)[50:200].mean()
    assert scn.metrics.relative_error(run, 0.4, 0.6) < 0.08


def test_an_injected_current_acts_as_a_current_clamp():
    net = build([1.0], gain=1e-12, noise=0, initial_spread=0, compensate=False)
    pulse = scn.Inject(0, 3000, at=0.01, until=0.04)
    run = scn.simulate(net, np.zeros(600), dt=DT, events=[pulse], record_voltage=True)
    current = scn.signals.steps([3000, 0], at=[0.01, 0.04], duration=0.06, dt=DT)
    np.testing.assert_allclose(run.voltage, current_clamp(current, dt=DT)[0], atol=1e-6)
    assert len(run.spike_steps) == 3


def test_noise_has_its_stated_strength_and_is_private_to_each_neuron():
    net = build(np.ones(51), gain=1e-12, initial_spread=0, compensate=False)
    hold = scn.Inject(range(51), -8000, at=0)  # far below threshold only the leak is left
    run = scn.simulate(net, np.zeros(10_000), dt=DT, events=[hold], seed=0, record_voltage=True)
    v = run.voltage[500:]
    assert v.std() == pytest.approx(80 * np.sqrt(0.005 / 2), rel=0.03)
    assert np.abs(np.corrcoef(np.diff(v, axis=0).T) - np.eye(51)).max() < 0.06


def test_noise_on_the_upstroke_does_not_count_a_spike_twice():
    net = build(np.ones(20), gain=1e-12, noise=200, initial_spread=0, compensate=False)
    run = scn.simulate(net, np.zeros(50_000), dt=1e-6, seed=0, record_voltage=True)
    early = run.voltage[:49_000]
    assert sum(len(crossings(v, 1e-6)) for v in early.T) > 1.5 * len(run.spike_steps)
    peaks = ((early[:-1] < 0) & (early[1:] >= 0)).sum()
    assert (run.spike_steps < 49_000).sum() == pytest.approx(peaks, rel=0.1)


def test_a_seed_fixes_the_run_wherever_it_is_paused():
    net, idle = paper_network(40), scn.Inject(0, 0, at=0.0123, until=0.0777)
    first = scn.simulate(net, box(0.1), dt=DT, seed=3)
    again = scn.simulate(pickle.loads(pickle.dumps(net)), box(0.1), dt=DT, seed=3, events=[idle])
    np.testing.assert_array_equal(first.readout, again.readout)
    assert not np.array_equal(first.readout, scn.simulate(net, box(0.1), dt=DT, seed=4).readout)


def test_memory_grows_with_n_and_not_with_its_square():
    scn.simulate(paper_network(4), np.zeros(2), dt=DT)
    tracemalloc.start()
    run = scn.simulate(paper_network(50_000), np.zeros(20), dt=DT, seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(run.spike_steps) > 0
    assert peak < 500 * 50_000


def test_the_network_is_immutable_and_leaves_its_arguments_alone():
    decoder = np.array([1.0, -1.0])
    net = build(decoder)
    decoder[0] = 5
    assert net.decoder.tolist() == [[1, -1]]
    with pytest.raises(ValueError, match="read-only"):
        net.waveform[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        net.gain = 1


def simulate_pair(x=(0, 0), **options):
    return scn.simulate(build([1, -1]), x, **{"dt": DT, **options})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate_pair(dt=3e-4), "dt=0.0003.*unstable.*dt=1e-4"),
        (lambda: current_clamp([0, 0], dt=0.1), "dt=0.1.*unstable"),
        (lambda: simulate_pair(plasticity=scn.RecurrentPlasticity(0.1)), "plasticity="),
        (lambda: simulate_pair([0, np.nan]), "x holds nan"),
        (lambda: simulate_pair(events=[scn.Kill(2, at=0)]), "includes 2"),
        (lambda: build([1, 0]), "neuron 1"),
        (lambda: build([1], gain=0), "gain=0"),
        (lambda: build([1], noise=-1), "noise=-1"),
        (lambda: build([1], rise_tau=5), "rise_tau=5.*seconds"),
        (lambda: build([1], dynamics=np.eye(2)), "dynamics"),
        (lambda: build([1], compensate="no"), "compensate"),
        (lambda: build([1]).replace(waveform=np.zeros((2, 9))), "waveform has shape"),
        (lambda: current_clamp([], dt=DT), "current has shape"),
        (lambda: spike_waveforms(window=4), "window=4.*seconds"),
        (lambda: spike_waveforms(drive=1), "drive=1 .*mV/s"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_an_overflow_is_an_error_and_not_a_nan():
    with pytest.raises(FloatingPointError, match="overflowed"):
        scn.simulate(build([1, -1], gain=1e300), np.full(100, 1e20), dt=DT, seed=0)


def test_the_stored_mean_spike_is_the_one_that_the_neuron_fires():
    stored = scn.BiophysicalNetwork.from_decoder([0.1]).waveform
    np.testing.assert_allclose(stored, scn.biophysical.spike_waveforms().mean(axis=0), atol=0.05)
