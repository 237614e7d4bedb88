"""The integrate-and-fire time loop. `reference.py` is the same model in plain NumPy.

Every loop over neurons here is simple enough to vectorise, and nothing allocates. Matrices are
stored transposed, so that `outgoing[j]` is column j of Ω.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats, Ints
from .._numerics.jit import COMPILED, each, inlined, jit
from .._numerics.noise import fill_normals, uniform

WORK_PER_CALL = 20_000_000  # neuron updates before returning to Python, which can notice Ctrl-C


class Model(NamedTuple):
    """What stays fixed between two events. A feature that is off has an empty array or a zero."""

    outgoing: Floats  # (N, N)
    slow: Floats  # (N, N), already multiplied by dt
    decoder: Floats  # (N, M)
    threshold: Floats  # infinite for the dead
    injected: Floats  # current · dt: no row, a row to hold, or one for each step
    injected_from: int
    decay: float  # a = 1 - dt/tau
    trace_decay: float  # the same for the trace f that the quadratic cost is charged on
    cost: float
    noise: float  # noise · √dt
    refractory: int  # in steps
    delay: int  # in steps
    log_mistuning: float  # ln(1 - synaptic_noise)
    excitatory_failure: float
    inhibitory_failure: float
    synapse_key: np.uint64
    at_random: bool  # one spike a step, drawn among the neurons above threshold
    choice_key: np.uint64
    earlier_spikes: int  # those of a continued run that are no longer in the list


class Input(NamedTuple):
    """Step k is driven by F (now · x[k] + ahead · x[k+1]), computed a block of steps at a time."""

    x: Floats
    now: float
    ahead: float
    encoder: Floats  # (M, N)
    noise_key: np.uint64
    origin: int  # the steps that a continued run has behind it
    change: Floats  # (block, M)
    drive: Floats  # (block, N)
    normals: NDArray[np.float32]  # (block · N), or empty


class Learning(NamedTuple):
    weights: Floats  # `Model.outgoing` itself, but writable. Empty if nothing is learnt
    unmix: Floats  # F⁺, (M, N)
    error: Floats  # V + μf, as the rule reads it
    unreset: Floats  # the same before this step's spike, if that is drawn at random
    r: Floats
    rate: float
    self_cost: float
    at_spike: bool
    warmup: int


class State(NamedTuple):
    v: Floats
    limit: Floats  # the threshold, or infinity while the neuron may not fire
    xhat: Floats
    trace: Floats  # f, or empty
    slow_current: Floats  # or empty
    # The list of spikes doubles as the queue of those in flight, and of the refractory neurons.
    spike_steps: Ints
    spike_neurons: Ints
    cursors: Ints  # how many spikes have been FIRED, have ARRIVED, and have been RELEASED
    readout: Floats  # (steps, M)
    voltage: Floats  # (steps, N), or empty


FIRED, ARRIVED, RELEASED = 0, 1, 2


@jit
def advance(
    model: Model, source: Input, rule: Learning, state: State, start: int, stop: int
) -> int:
    """Take steps from `start`, to `stop` at most, and return the first that was not taken."""
    block, n = source.drive.shape
    k, work = start, 0
    while k < stop and work < WORK_PER_CALL and _has_room(state):
        first = k - (source.origin + k) % block
        if _next_changes(source, first):  # while the signal is held, the last block's drive serves
            np.dot(source.change, source.encoder, source.drive)
        fill_normals(source.normals, source.noise_key, (source.origin + first) * n)
        fired = state.cursors[FIRED]
        k = _steps(model, source, rule, state, k, min(stop, first + block))
        work += (block * (1 + len(state.xhat) // 16) + state.cursors[FIRED] - fired) * (n + 16)
    return k


@inlined
def _has_room(state: State) -> bool:
    return bool(state.cursors[FIRED] + len(state.v) <= len(state.spike_steps))


@inlined
def _next_changes(source: Input, first: int) -> bool:
    """Fill `source.change` for the block that starts at `first`, and say if any of it is new."""
    last, new = len(source.x) - 1, 0
    for b in range(len(source.change)):
        k = max(first + b, 0)
        now, ahead = source.x[min(k, last)], source.x[min(k + 1, last)]
        change = source.change[b]
        for m in range(len(change)):
            value = source.ahead * ahead[m] + source.now * now[m]
            new += value != change[m]
            change[m] = value
    return new > 0


@inlined
def _steps(model: Model, source: Input, rule: Learning, state: State, start: int, stop: int) -> int:
    v, limit, xhat, cursors = state.v, state.limit, state.xhat, state.cursors
    block, n = source.drive.shape
    first, fired = start - (source.origin + start) % block, cursors[FIRED]
    extras = len(model.injected) + len(state.slow_current) + len(state.trace) > 0
    for k in range(start, stop):
        # 1. Refractory periods end, and delayed spikes arrive.
        while _due(state, RELEASED, k - model.refractory):
            j = state.spike_neurons[cursors[RELEASED]]
            limit[j] = model.threshold[j]
            cursors[RELEASED] += 1
        while _due(state, ARRIVED, k - model.delay):
            _deliver(model, rule, state)

        # 2. Fire.
        firing = _count_above(v, limit) > 0
        if firing:
            if model.at_random:
                _fire_one(model, rule, state, source.origin, k)
            else:
                _fire(model, rule, state, k)

        # 3. Record.
        for m in each(len(xhat)):
            state.readout[k, m] = xhat[m]
            xhat[m] *= model.decay
        if len(state.voltage):
            for i in each(n):
                state.voltage[k, i] = v[i]
        if len(rule.weights) and not (firing and model.at_random):
            _read_error(model, state, rule.error)

        # 4. Leak and integrate.
        drive = source.drive[k - first]
        if model.noise:
            normals = source.normals[(k - first) * n :]
            for i in each(n):
                v[i] = model.decay * v[i] + drive[i] + model.noise * np.float64(normals[i])
        else:
            for i in each(n):
                v[i] = model.decay * v[i] + drive[i]
        if extras:
            _integrate_extras(model, rule, state, k)

        if firing and (not _has_room(state) or (cursors[FIRED] - fired) * n > WORK_PER_CALL):
            return k + 1
    return stop


@inlined
def _integrate_extras(model: Model, rule: Learning, state: State, k: int) -> None:
    v = state.v
    if len(model.injected):
        injected = model.injected[min(k - model.injected_from, len(model.injected) - 1)]
        for i in each(len(v)):
            v[i] += injected[i]
    for i in each(len(state.slow_current)):
        v[i] += state.slow_current[i]
        state.slow_current[i] *= model.decay
    for i in each(len(state.trace)):  # V holds -μf, which must decay as f does, not as V does
        v[i] += model.cost * (model.decay - model.trace_decay) * state.trace[i]
        state.trace[i] *= model.trace_decay
    for i in each(len(rule.r)):
        rule.r[i] *= model.decay


@inlined
def _due(state: State, cursor: int, step: int) -> bool:
    """Whether the next spike in this queue was fired at `step` or earlier."""
    spike = state.cursors[cursor]
    return bool(spike < state.cursors[FIRED] and state.spike_steps[spike] <= step)


@inlined
def _count_above(v: Floats, limit: Floats) -> int:
    if not COMPILED:
        return int(np.count_nonzero(v > limit))
    above = 0
    for i in range(len(v)):
        above += v[i] > limit[i]
    return above


@inlined
def _span_above(v: Floats, limit: Floats) -> Any:
    """From the first neuron above its limit to the last: mostly one neuron, or none."""
    if not COMPILED:
        return np.flatnonzero(v > limit)
    n = len(v)
    low, high = n, 0
    for i in range(n):
        above = v[i] > limit[i]
        low, high = min(low, i if above else n), max(high, i + 1 if above else 0)
    return range(low, high)


@inlined
def _fire_one(model: Model, rule: Learning, state: State, origin: int, k: int) -> None:
    """Draw one of the neurons above threshold. The rule remembers V as it was before the reset."""
    v, limit = state.v, state.limit
    drawn = int(uniform(model.choice_key, origin + k) * _count_above(v, limit))
    if len(rule.weights):
        _read_error(model, state, rule.unreset)
    for j in _span_above(v, limit):
        drawn -= v[j] > limit[j]
        if drawn < 0:
            _spike(model, rule, state, j, k)
            break
    for i in each(len(rule.error)):
        rule.error[i] = rule.unreset[i]


@inlined
def _fire(model: Model, rule: Learning, state: State, k: int) -> None:
    v, limit = state.v, state.limit
    if model.delay:  # no spike can prevent another, so their order does not matter
        for i in _span_above(v, limit):
            if v[i] > limit[i]:
                _spike(model, rule, state, i, k)
        return
    while True:
        winner, furthest = -1, -1.0
        for i in _span_above(v, limit):
            if v[i] > limit[i]:
                reset = model.outgoing[i, i]
                margin = (v[i] - limit[i]) / reset if reset > 0 else np.inf
                if margin > furthest:
                    winner, furthest = i, margin
        if winner < 0:
            return
        _spike(model, rule, state, winner, k)


@inlined
def _spike(model: Model, rule: Learning, state: State, j: int, k: int) -> None:
    number = state.cursors[FIRED]
    state.spike_steps[number], state.spike_neurons[number] = k, j
    state.cursors[FIRED] += 1
    learning = len(rule.weights) > 0 and number >= rule.warmup
    if learning and rule.at_spike:
        _read_error(model, state, rule.error)
    state.limit[j] = np.inf
    state.v[j] -= model.outgoing[j, j]
    if len(state.trace):
        state.trace[j] += 1
    if not model.delay:
        _deliver(model, rule, state)
    if learning:
        _learn(model, rule, state, j)


@inlined
def _deliver(model: Model, rule: Learning, state: State) -> None:
    """The oldest spike in flight reaches the other neurons and the readout."""
    number = state.cursors[ARRIVED]
    state.cursors[ARRIVED] += 1
    j, v = state.spike_neurons[number], state.v
    weights, own = model.outgoing[j], v[j]
    if model.log_mistuning or model.excitatory_failure or model.inhibitory_failure:
        for i in range(len(v)):
            draw = 2 * ((model.earlier_spikes + int(number)) * len(v) + i)
            failure = model.excitatory_failure if weights[i] < 0 else model.inhibitory_failure
            if uniform(model.synapse_key, draw) >= failure:
                u = 2 * uniform(model.synapse_key, draw + 1) - 1
                v[i] -= weights[i] * np.exp(model.log_mistuning * u)
    else:
        for i in each(len(v)):
            v[i] -= weights[i]
    v[j] = own  # its reset came when it fired
    for i in each(len(state.slow_current)):
        state.slow_current[i] += model.slow[j, i]
    for m in each(len(state.xhat)):
        state.xhat[m] += model.decoder[j, m]
    if len(rule.r):
        rule.r[j] += 1


@inlined
def _read_error(model: Model, state: State, out: Floats) -> None:
    for i in each(len(state.v)):
        out[i] = state.v[i] + model.cost * state.trace[i]


@inlined
def _learn(model: Model, rule: Learning, state: State, j: int) -> None:
    """Move neuron j's weights, and with them its decoder and its share of the readout."""
    weights = rule.weights[j]
    for i in range(len(weights)):
        if model.threshold[i] < np.inf:
            target = 2 * rule.error[i] + (rule.self_cost if i == j else 0.0)
            weights[i] += rule.rate * (target - weights[i])
    for m in range(len(state.xhat)):
        learnt = 0.0
        for i in range(len(weights)):
            learnt += rule.unmix[m, i] * weights[i]
        state.xhat[m] += (learnt - model.decoder[j, m]) * rule.r[j]
        model.decoder[j, m] = learnt
