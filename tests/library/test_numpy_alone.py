"""With NumPy alone, as in a browser, the library gives what it gives when compiled."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

from spikecoding._numerics.linear_system import _exponential

from . import numpy_alone


def test_numpy_alone_gives_the_same_spikes_rates_and_boxes(tmp_path):
    path = tmp_path / "found.npz"
    subprocess.run([sys.executable, "-W", "error", numpy_alone.__file__, path], check=True)
    with np.load(path) as alone:
        for name, compiled in numpy_alone.tour().items():
            assert alone[name].shape == compiled.shape, name
            if name.endswith("spikes"):
                assert compiled.size > 20
                assert_array_equal(alone[name], compiled, err_msg=name)
            else:  # the noise is drawn in single precision
                assert_allclose(alone[name], compiled, rtol=1e-5, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("size", [0, 1e-6, 0.3, 1, 20])
def test_the_matrix_exponential_is_scipys(size):
    matrix = size * np.random.default_rng(0).normal(size=(5, 5))
    exact = expm(matrix)
    assert_allclose(_exponential(matrix), exact, rtol=0, atol=1e-12 * np.abs(exact).max())
