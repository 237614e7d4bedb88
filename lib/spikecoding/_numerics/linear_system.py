"""The exact solution of dx/dt = Ax + c, for a command that is constant within each step."""

import numpy as np

from .._checks import Floats
from .jit import jit


def discretise(dynamics: Floats, dt: float) -> tuple[Floats, Floats]:
    """Φ and Γ in x[k+1] = Φ x[k] + Γ c[k]."""
    from scipy.linalg import expm

    m = len(dynamics)
    with np.errstate(all="ignore"):  # `solve` reports an overflow
        both = expm(dt * np.block([[dynamics, np.eye(m)], [np.zeros((m, 2 * m))]]))
    return both[:m, :m].copy(), both[:m, m:].copy()


def solve(dynamics: Floats, command: Floats, dt: float) -> Floats:
    """x at every step, from x[0] = 0."""
    phi, gamma = discretise(dynamics, dt)
    x = _iterate(phi, gamma, command)
    if not np.isfinite(x[-1]).all():
        raise ValueError(
            f"dynamics={dynamics.tolist()} makes the signal overflow within this run. "
            "A is per second: make it more stable, or shorten x."
        )
    return x


@jit
def _iterate(phi: Floats, gamma: Floats, command: Floats) -> Floats:
    x = np.zeros_like(command)
    for k in range(len(x) - 1):
        for i in range(len(phi)):
            for j in range(len(phi)):
                x[k + 1, i] += phi[i, j] * x[k, j] + gamma[i, j] * command[k, j]
    return x
