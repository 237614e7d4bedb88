"""Arrays as people hold them give the clean result or a refusal, wherever they enter."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import spikecoding as scn

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

D = scn.decoders.ring(8)
RING = scn.Network.from_decoder(D, tau=0.01, quadratic_cost=0.01)
X = np.tile([-3.0, 0.5], (200, 1))
EACH = np.linspace(0.6, 0.9, 8)
TIMES = {"duration": 0.05, "dt": 1e-3}


def run(x=X, net=RING, dt=1e-4, **options):
    return scn.simulate(net, x, dt=dt, **options)


def from_matlab(value, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, {"value": value})
    return scipy.io.loadmat(io.BytesIO(file.getvalue()), **options)["value"]


def cells(**options):
    return scn.BiophysicalNetwork.from_decoder([0.1], **options)


NUMBERS = {
    "tau": (0.02, lambda v: scn.Network.from_decoder(D, tau=v, dynamics=0).slow),
    "refractory": (0.002, lambda v: run(net=RING.replace(refractory=v)).readout),
    "dt": (1e-3, lambda v: scn.signals.ramp_and_hold(1, duration=1, dt=v, wander=1, seed=0)),
    "duration": (0.05, lambda v: cells().kernels(duration=v, dt=1e-3)),
    "smoothing": (0.01, lambda v: scn.signals.steps([1], at=[0.01], smoothing=v, **TIMES)),
    "ramp": (0.02, lambda v: scn.signals.ramp_and_hold(1, ramp=v, **TIMES)),
    "period": (0.1, lambda v: scn.signals.circle(period=v, **TIMES)),
    "at": (0.01, lambda v: run(events=[scn.Kill(4, at=v)]).readout),
    "stop": (0.01, lambda v: run().rates(0, v)),
    "rate": (0.01, lambda v: run(plasticity=scn.RecurrentPlasticity(v)).readout),
    "n_neurons": (5, scn.decoders.ring),
    "seed": (5, lambda v: scn.decoders.random(2, 3, seed=v)),
}
ARRAYS = {
    "x": (X, lambda v: run(v).readout),
    "decoder": (D, lambda v: scn.qp.solve(v, [1, 2], quadratic_cost=0.1)),
    "threshold": (EACH, lambda v: RING.replace(threshold=v).threshold),
    "max_rate": (100 * EACH, lambda v: scn.predict_rates(RING, X[0], max_rate=v)),
    "weights": (D, lambda v: run().filtered(v)),
    "direction": (D.T, lambda v: scn.BoundingBox(RING).reach(v)),
    "value": (EACH, lambda v: scn.signals.constant(v, **TIMES)),
    "current": (
        X,
        lambda v: run(events=[scn.Inject([0, 1], v, at=0)], record_voltage=True).voltage,
    ),
    "waveform": (EACH, lambda v: cells().replace(waveform=v).waveform),
}
TAKEN = {
    "loadmat": from_matlab,
    "table": pd.DataFrame,
    "nullable table": lambda a: pd.DataFrame(a).convert_dtypes(),
    "objects": lambda a: a.astype(object),
    "nothing masked": np.ma.masked_invalid,
}


@pytest.mark.parametrize("name", NUMBERS)
def test_a_number_from_matlab_is_that_number(name):
    clean, use = NUMBERS[name]
    assert_array_equal(use(from_matlab(clean)), use(clean))


@pytest.mark.parametrize("name", ARRAYS)
def test_any_container_gives_the_clean_result(name):
    clean, use = ARRAYS[name]
    for form, hold in TAKEN.items():
        assert_allclose(use(hold(clean)), use(clean), rtol=0, atol=1e-12, err_msg=form)


@pytest.mark.parametrize("package", ["quantities", "pint"])
def test_units_are_refused_by_name_even_inside_a_list(package):
    module = pytest.importorskip(package)
    ms = module.ms if package == "quantities" else module.Quantity(1, "ms")
    for name, (clean, use) in (NUMBERS | ARRAYS).items():
        for held in [clean * ms] + ([list(clean * ms)] if name in ARRAYS else []):
            with pytest.raises(TypeError, match=f"{name} has units.*seconds"):
                use(held)


@pytest.mark.parametrize("name", ARRAYS)
def test_masked_and_missing_values_are_refused_by_name(name):
    clean, use = ARRAYS[name]
    masked = np.ma.masked_equal(clean, clean.flat[0])
    gappy = pd.DataFrame(masked.filled(np.nan)).convert_dtypes()
    for held in (masked, list(masked), gappy):
        with pytest.raises(ValueError, match=f"{name} (has masked|has missing|holds nan)"):
            use(held)


def test_a_duration_object_or_a_sparse_matrix_is_refused():
    with pytest.raises(TypeError, match="refractory"):
        RING.replace(refractory=np.timedelta64(2, "ns"))
    with pytest.raises(TypeError, match=r"recurrent.toarray\(\)"):
        RING.replace(recurrent=scipy.sparse.csc_matrix(RING.recurrent))


MASK = np.isin(np.arange(8), [4, 5, 6])
NEURONS = {
    "loadmat": from_matlab(MASK),
    "loadmat, squeezed": from_matlab(MASK, squeeze_me=True),
    "doubles": from_matlab(MASK * 1.0),
    "0s and 1s": MASK.astype(int).tolist(),
    "nullable mask": pd.Series(MASK, dtype="boolean"),
    "nullable column": pd.Series([4, 5, 6], dtype="Int64"),
    "table": pd.read_csv(io.StringIO("4\n5\n6\n"), header=None),
    "table of one row": pd.read_csv(io.StringIO("4,5,6\n"), header=None).convert_dtypes(),
    "nonzero": np.nonzero(MASK),
}


@pytest.mark.parametrize("held", NEURONS.values(), ids=NEURONS)
def test_any_way_of_holding_neurons_names_the_same_ones(held):
    for use in [
        lambda v: scn.predict_rates(RING, [-3, 0], dead=v),
        lambda v: scn.BoundingBox(RING, dead=v).neurons,
        lambda v: RING.shift_thresholds([1, 2, 3], v).threshold,
        lambda v: scn.metrics.currents(run(), v).reset,
        lambda v: run(events=[scn.Kill(v, at=0)]).rates(),
        lambda v: run(events=[scn.Inject(v, [100, 200, 300], at=0)]).rates(),
    ]:
        assert_array_equal(use(held), use([4, 5, 6]))


@pytest.mark.parametrize(
    "message, held",
    [
        ("could be a mask or neuron numbers", from_matlab([False, True])),
        ("could be a mask or neuron numbers", [1, 1]),
        ("masked", np.ma.masked_equal([0, 1], 0)),
        ("missing|nan", pd.Series([1, None], dtype="Int64")),
        ("missing", pd.Series([True, None], dtype="boolean")),
        ("does not hold real numbers", {0: False, 1: True}),
        ("does not name neurons", pd.DataFrame([[0, 1], [1, 0]])),
    ],
)
def test_neurons_that_could_be_misread_are_refused(message, held):
    with pytest.raises((TypeError, ValueError), match=f"(?s)dead.*({message})"):
        scn.qp.solve([1, 1], 3, dead=held)


def test_two_neurons_can_still_be_named_and_a_short_mask_gets_a_warning():
    assert not scn.qp.solve([1, 1], 3, dead=[0, 1]).any()
    with pytest.warns(UserWarning, match="A mask needs 8 entries, and this has 7"):
        assert len(scn.BoundingBox(RING, dead=MASK[:7].astype(int)).neurons) == 6
