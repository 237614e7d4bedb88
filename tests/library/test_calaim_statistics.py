"""Our simulator against statistics from the one published with Calaim et al. (2022).

TABLE was measured with github.com/machenslab/boundingbox, on 10 to 40 trials a row: random unit
decoders, plain resets, a 0.4 s ramp to a draw from N(0, 9), then 2 s of constant signal, and the
uncorrected readout. Its trials are not ours, so the two agree only within sampling error.
"""

import numpy as np
import pytest

import spikecoding as scn

# Signals, redundancy, threshold, noise, delay: the median of |x_i - x̂_i| and the mean rate in Hz,
# each as (median, lower quartile, upper quartile) over trials, and the median CV.
TABLE = {
    (2, 5, 0.55, 0.5, 0): ((0.203, 0.176, 0.262), (45.5, 26, 70), 0.95),
    (2, 20, 0.55, 0.5, 0): ((0.189, 0.180, 0.203), (18.0, 11, 23), 1.25),
    (10, 2, 0.55, 0.5, 0): ((0.708, 0.464, 1.37), (137, 104, 157), 0.38),
    (10, 5, 0.55, 0.5, 0): ((0.192, 0.178, 0.220), (59.6, 55, 66), 0.88),
    (10, 20, 0.55, 0.5, 0): ((0.141, 0.139, 0.142), (12.9, 11, 15), 0.94),
    (50, 5, 0.55, 0.5, 0): ((0.182, 0.171, 0.185), (62.4, 59, 71), 0.87),
    (2, 50, 0.5, 0, 0): ((0.155, 0.105, 0.168), (3.6, 2.8, 5.0), 0.13),
    (2, 50, 0.5, 2, 0): ((0.183, 0.175, 0.192), (115, 103, 133), 1.56),
    (2, 50, 0.7, 2, 0): ((0.208, 0.203, 0.214), (17.5, 15, 22), 1.39),
    (20, 10, 0.55, 0.5, 0): ((0.145, 0.143, 0.150), (27.6, 22, 30), 0.92),
    (20, 10, 0.55, 0.5, 0.001): ((1.83, 1.78, 1.96), (395, 387, 402), 0.11),
    (20, 10, 1.5, 0.5, 0.001): ((0.602, 0.453, 1.10), (83, 14, 240), 0.69),
}
TRIALS = 24


def measure(row, seed=0):
    n_signals, redundancy, threshold, noise, delay = row

    def trial(rng):
        decoder = scn.decoders.random(n_signals, redundancy * n_signals, seed=rng)
        net = scn.Network.from_decoder(
            decoder, tau=0.01, threshold=threshold, refractory=0.002, noise=noise, delay=delay
        )
        x = scn.signals.ramp_and_hold(rng.normal(0, 3, n_signals), duration=2.4, dt=1e-4)
        run = scn.simulate(net, x, dt=1e-4, seed=rng)
        cv = scn.metrics.cv(run, 0.4)
        return {
            "error": np.median(np.abs(x[4000::7] - run.readout[4000::7])),
            "rate": run.rates(0.4).mean(),
            "cv": np.nanmedian(cv) if np.isfinite(cv).any() else np.nan,
        }

    return scn.sweep(trial, {}, repeats=TRIALS, seed=seed, n_jobs=1)


def disagreements(ours, theirs):
    """The statistics that differ. Ranks are compared, since some rows' trials form two clusters."""
    error, rate, cv = theirs
    found = []
    for name, (median, *quartiles) in {"error": error, "rate": rate, "cv": (cv,)}.items():
        low, first, third, high = ours[name].quantile([0.05, 0.25, 0.75, 0.95])
        rounding = 0.005 if name == "cv" else 0.0005
        if not low - rounding <= median <= high + rounding:
            found.append(f"{name}: {median} is outside our middle 90%, {low:.3g} to {high:.3g}")
        elif quartiles and (quartiles[0] > third or quartiles[1] < first):
            found.append(f"{name}: quartiles {quartiles} miss ours, {first:.3g} to {third:.3g}")
    return found


@pytest.mark.parametrize("row", TABLE, ids=str)
def test_error_rate_and_cv_match_the_authors_simulator(row):
    assert disagreements(measure(row), TABLE[row]) == []


@pytest.mark.parametrize(
    "wrong", [(10, 20, 0.6, 0.5, 0), (10, 20, 0.55, 1.0, 0), (10, 14, 0.55, 0.5, 0)], ids=str
)
def test_the_comparison_would_notice_another_threshold_noise_or_redundancy(wrong):
    assert disagreements(measure(wrong), TABLE[10, 20, 0.55, 0.5, 0])
