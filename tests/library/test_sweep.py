"""A sweep's table, its random streams, its failures, and the workers it can run on."""

import functools
import os
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import spikecoding as scn

GRID = {"n": [4, 8, 16], "noise": [0.0, 0.5]}


def in_a_notebook(source):
    """A function that, like a notebook's, no worker can import."""
    namespace = {"__name__": "__main__", "np": np, "os": os, "scn": scn}
    exec(source, namespace)
    return namespace["trial"]


spiking_trial = in_a_notebook("""
TAU = 0.01
def trial(rng, n, noise):
    net = scn.Network.from_decoder(scn.decoders.random(2, n, seed=rng), tau=TAU, noise=noise)
    run = scn.simulate(net, np.full((500, 2), 3.0), dt=1e-4, seed=rng)
    return {"spikes": len(run.spike_times), "readout": run.readout.mean(), "pid": os.getpid()}
""")


fatal_trial = in_a_notebook("""
def trial(rng, a):
    return os._exit(1) if a == 11 else {"twice": 2 * a}
""")


def draw(rng, **point):
    return {"u": rng.random()}


def test_the_table_has_a_row_for_each_call_in_the_order_of_the_grid():
    table = scn.sweep(
        lambda rng, a, b: {"product": a * b}, {"a": [2, 1], "b": ["x", "y"]}, repeats=2, n_jobs=1
    )
    assert table.to_dict("list") == {
        "a": [2, 2, 2, 2, 1, 1, 1, 1],
        "b": ["x", "x", "y", "y"] * 2,
        "repeat": [0, 1] * 4,
        "product": ["xx", "xx", "yy", "yy", "x", "x", "y", "y"],
    }


def test_an_empty_grid_is_one_point():
    assert scn.sweep(draw, {}, repeats=3, n_jobs=1)["repeat"].tolist() == [0, 1, 2]


def test_every_point_is_tried_once_before_any_is_tried_twice():
    order = []
    scn.sweep(lambda rng, a: order.append(a) or {}, {"a": [1, 2, 3]}, repeats=2, n_jobs=1)
    assert order == [1, 2, 3, 1, 2, 3]


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_two_workers_give_the_table_of_one(backend):
    alone = scn.sweep(spiking_trial, GRID, repeats=3, n_jobs=1)
    with joblib.parallel_config(backend=backend):
        shared = scn.sweep(spiking_trial, GRID, repeats=3, n_jobs=2)
    assert (os.getpid() in set(shared.pop("pid"))) == (backend == "threading")
    assert alone["readout"].nunique() == len(alone)
    assert_frame_equal(shared, alone.drop(columns="pid"), check_exact=True)


def test_a_dask_cluster_of_two_processes_gives_the_same_table_and_store(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
    store = tmp_path / "trials.jsonl"
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config(backend="dask"):
        workers = set(client.run(os.getpid).values())
        remote = scn.sweep(spiking_trial, GRID, repeats=4, store=store)
        with pytest.raises(RuntimeError, match="a=0, repeat 0 failed with ZeroDivisionError"):
            scn.sweep(lambda rng, a: {"inverse": 1 / a}, {"a": [1, 0]})
        cluster.scheduler.allowed_failures = 0
        with pytest.raises(RuntimeError, match="lost its worker"):
            scn.sweep(fatal_trial, {"a": range(12)}, store=tmp_path / "fatal.jsonl")
    kept = (tmp_path / "fatal.jsonl").read_text().splitlines()[1:]
    assert 8 <= len(kept) <= 11
    assert set(remote["pid"]) == workers
    assert len(workers - {os.getpid()}) == 2
    assert_frame_equal(scn.sweep(spiking_trial, GRID, repeats=4, store=store), remote)
    local = scn.sweep(spiking_trial, GRID, repeats=4, n_jobs=1)
    assert_frame_equal(remote.drop(columns="pid"), local.drop(columns="pid"), check_exact=True)


def test_a_trial_has_one_blas_thread_and_the_caller_gets_its_own_back():
    def threads(rng=None):
        return {"threads": {pool["num_threads"] for pool in threadpool_info()} or {1}}

    with threadpool_limits(2):
        before = threads()
        assert scn.sweep(threads, {}, n_jobs=1)["threads"][0] == {1}
        assert threads() == before


def test_a_row_keeps_its_stream_when_the_grid_grows_is_reordered_or_is_respelled():
    small = scn.sweep(draw, {"a": [1, 2], "b": [0.5]}, repeats=2, n_jobs=1)
    grid = {"b": np.array([0.25, 0.5]), "a": np.array([3.0, 2.0, 1.0])}
    both = small.merge(scn.sweep(draw, grid, repeats=3, n_jobs=1), on=["a", "b", "repeat"])
    assert len(both) == len(small)
    assert both["u_x"].tolist() == both["u_y"].tolist()


def test_streams_of_different_seeds_points_and_repeats_are_distinct_and_uniform():
    grid = {"a": range(10), "b": range(10)}
    u = pd.concat(scn.sweep(draw, grid, repeats=5, seed=seed, n_jobs=1) for seed in range(4))["u"]
    assert u.nunique() == 2000
    assert stats.kstest(u, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_trial_that_edits_its_arguments_affects_neither_the_next_nor_the_caller(n_jobs):
    def trial(rng, D, settings, table):
        D[:, 0] *= 0.5
        settings["dead"].append(0)
        table["gain"] += 1
        return {"seen": (D[0, 0], len(settings["dead"]), table["gain"][0])}

    D, settings, table = np.ones((1, 2)), {"dead": []}, pd.DataFrame({"gain": [1]})
    bound = functools.partial(trial, settings=settings, table=table)
    with joblib.parallel_config(backend="threading"):
        rows = scn.sweep(bound, {"D": [D]}, repeats=3, n_jobs=n_jobs)
    assert rows["seen"].tolist() == [(0.5, 1, 2)] * 3
    assert (D.tolist(), settings, table["gain"][0]) == ([[1, 1]], {"dead": []}, 1)


def test_an_error_names_its_point_and_keeps_its_cause():
    with pytest.raises(RuntimeError, match="a=0, b='x', repeat 0 failed with ZeroDiv") as caught:
        scn.sweep(lambda rng, a, b: {"inverse": 1 / a}, {"a": [1, 0], "b": ["x"]}, n_jobs=1)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_an_error_that_cannot_be_pickled_still_comes_back_from_a_worker():
    trial = in_a_notebook("""
def trial(rng, a):
    raise OSError("no luck", (item for item in "a generator cannot be pickled"))
""")
    with pytest.raises(RuntimeError, match=r"a=1, repeat 0 failed with OSError.*no luck") as caught:
        scn.sweep(trial, {"a": [1]}, n_jobs=2)
    assert "line 3, in trial" in caught.value.__notes__[0]


def test_a_trial_may_repeat_its_point_in_its_result():
    table = scn.sweep(lambda rng, a: {"a": a, "twice": 2 * a}, {"a": [3]}, n_jobs=1)
    assert table.to_dict("records") == [{"a": 3, "repeat": 0, "twice": 6}]


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "returned None. Return a dict"),
        ({0: 1}, "Return a dict"),
        ({"a": 7}, "'a', which is already a column"),
        ({"repeat": 0}, "'repeat', which is already a column"),
    ],
)
def test_a_result_that_is_not_new_columns_is_explained(result, message):
    with pytest.raises(RuntimeError, match=message):
        scn.sweep(lambda rng, a: result, {"a": [1]}, n_jobs=1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"trial": {"u": 1}}, TypeError, "trial=.* is not a function"),
        ({"grid": [1, 2]}, TypeError, r"grid=\[1, 2\] is not a dict"),
        ({"grid": {"a": 3}}, TypeError, r"grid\['a'\]=3 is not a list"),
        ({"grid": {"a": "wide"}}, TypeError, "is not a list"),
        ({"grid": {"a": {1, 2}}}, TypeError, "is not a list"),
        ({"grid": {"a": pd.DataFrame({"n": [5, 6]})}}, TypeError, "is a table.*one of its columns"),
        ({"grid": {"a": []}}, ValueError, "is empty"),
        ({"grid": {"a": [1, 1.0]}}, ValueError, "has a value twice"),
        ({"grid": {"a": [np.sin]}}, TypeError, "ufunc is not plain data.*sweep over names"),
        ({"grid": {"rng": [1]}}, ValueError, "the key 'rng'"),
        ({"repeats": 0}, ValueError, "repeats=0"),
        ({"repeats": 2.5}, TypeError, "repeats=2.5"),
        ({"repeats": 10**9}, ValueError, "A sweep of 1,000,000,000 trials would take"),
        ({"seed": -1}, ValueError, "seed=-1"),
        ({"seed": None}, TypeError, "seed=None"),
        ({"n_jobs": 0}, ValueError, "n_jobs=0"),
        ({"store": True}, TypeError, "store=True"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, error, message):
    with pytest.raises(error, match=message):
        scn.sweep(**{"trial": draw, "grid": {"a": [1]}, **arguments})


@pytest.mark.parametrize("disabled", [False, True])
def test_a_slow_sweep_shows_progress_unless_told_not_to(disabled):
    script = """
import sys, time, spikecoding as scn
assert not {"pandas", "joblib"} & set(sys.modules), "importing the library must stay quick"
scn.sweep(lambda rng: time.sleep(0.6) or {}, {}, repeats=4, n_jobs=1)
"""
    env = {name: value for name, value in os.environ.items() if not name.startswith("TQDM")}
    env |= {"TQDM_DISABLE": "1"} if disabled else {}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, check=True)
    assert (b"/4 [" in done.stderr) != disabled
