"""The exact solution of dx/dt = Ax + c, for a command that is constant within each step."""

import numpy as np

from .._checks import Floats
from .jit import each, jit


def discretise(dynamics: Floats, dt: float) -> tuple[Floats, Floats]:
    """Φ and Γ in x[k+1] = Φ x[k] + Γ c[k]."""
    m = len(dynamics)
    with np.errstate(all="ignore"):  # `solve` reports an overflow
        both = _exponential(dt * np.block([[dynamics, np.eye(m)], [np.zeros((m, 2 * m))]]))
    return both[:m, :m].copy(), both[:m, m:].copy()


def _exponential(matrix: Floats) -> Floats:
    """exp(matrix): a Taylor series, at a scale where 18 terms are exact, squared back to size."""
    halvings = max(0, int(np.frexp(np.abs(matrix).sum(axis=0).max())[1]))
    small, excess = np.ldexp(matrix, -halvings), np.zeros_like(matrix)
    for order in range(18, 0, -1):  # the identity is added last, so that it costs no digits
        excess = (small + small @ excess) / order
    for _ in range(halvings):
        excess = 2 * excess + excess @ excess
    return excess + np.eye(len(matrix))


def solve(dynamics: Floats, command: Floats, dt: float, first: Floats) -> Floats:
    """x at every step from x[0] = `first`, and at one step more."""
    x = np.zeros((len(command) + 1, len(first)))
    x[0] = first
    _iterate(*discretise(dynamics, dt), command, x)
    if not np.isfinite(x[-1]).all():
        raise ValueError(
            f"dynamics={dynamics.tolist()} makes the signal overflow within this run. "
            "A is per second: make it more stable, or shorten x."
        )
    return x


@jit
def _iterate(phi: Floats, gamma: Floats, command: Floats, x: Floats) -> None:
    for k in range(len(command)):
        for i in each(len(phi)):
            for j in range(len(phi)):
                x[k + 1, i] += phi[i, j] * x[k, j] + gamma[i, j] * command[k, j]


@jit
def accumulate(x: Floats, decay: float) -> None:
    """x[k] += decay · x[k-1] down the rows, in place: an exponential filter."""
    for k in range(1, len(x)):
        for m in each(x.shape[1]):
            x[k, m] += decay * x[k - 1, m]
