"""The steps of a uniformised chain, on both cores where that pays."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.solve.sparse.compiling import NEGLIGIBLE, Index, Whole, kernel
from relgui.solve.sparse.sparse_rates import SparseRates

_SHARED_FROM = 400_000  # transitions for each thread, below which handing over costs too much
_MOST_THREADS = 8
_BLOCK = 512

_Matrix = tuple[Ints, Ints, Floats, Floats, float]


def pace_of(rates: SparseRates) -> float:
    """A little above every exit rate, so that the steps cannot go round in a fixed period."""
    return 1.02 * float(rates.exit_rates.max() or 1)


@cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, "steps")


class Jumps:
    """One step's chances, by target."""

    def __init__(self, rates: SparseRates) -> None:
        self.pace = pace = pace_of(rates)
        into = rates.turned_round
        self.matrix: _Matrix = (*into.arrays, pace - rates.exit_rates, 1 / pace)
        # Along a line, only a window of the states has any probability.
        self.reach = np.tile(rates.states, (2, 1))
        _find_reach(rates.rows, rates.targets, self.reach)
        self.work = into.rows + 3 * np.arange(rates.size + 1)


class Walk:
    def __init__(self, jumps: Jumps, start: Floats, probes: Floats | None) -> None:
        self._jumps = jumps
        self._probes = np.zeros((0, len(start))) if probes is None else probes
        self._vectors = np.array([start, np.zeros(len(start))])
        started = np.flatnonzero(start)
        self._windows = np.array([[started[0], started[-1] + 1]] * 2)
        self.count, self.work = 0, 0.0
        self.total = np.zeros(len(start))  # of every vector before the present one

    @property
    def vector(self) -> Floats:
        return np.asarray(self._vectors[self.count % 2])

    @property
    def previous(self) -> Floats:
        return np.asarray(self._vectors[1 - self.count % 2])

    @property
    def step_cost(self) -> float:
        low, high = self._jumps.work[self._windows[self.count % 2]]
        return float(high - low + 300)

    def advance(self, weights: Floats, mixed: Floats) -> Floats:
        """Takes a step for each row of `weights`, and gives what the probes saw before each.

        Each vector that it leaves is added to each row of `mixed`, times that row's weight.
        """
        found = np.zeros((len(weights), len(self._probes)))
        jumps, sums = self._jumps, (self.total, mixed, self._probes)
        threads = min(int(self.step_cost / _SHARED_FROM), os.cpu_count() or 1, _MOST_THREADS)
        if threads > 1:
            for row, saw in zip(weights, found, strict=True):
                self._shared_step(row, mixed, saw, threads)
        else:
            state = self._vectors, self._windows, jumps.reach
            _steps(jumps.matrix, *state, self.count, weights, sums, found)
            self.count += len(weights)
        self.work += len(weights) * self.step_cost
        return found

    def _shared_step(self, weights: Floats, mixed: Floats, found: Floats, threads: int) -> None:
        jumps, now, sums = self._jumps, self.count % 2, (self.total, mixed, self._probes)
        low, high = _touched(self._windows, now, jumps.reach)
        shares = np.linspace(jumps.work[low], jumps.work[high], threads + 1).astype(int)
        ends = pairwise([low, *np.searchsorted(jumps.work, shares[1:-1]).tolist(), high])
        parts = np.zeros((threads, len(found)))
        calls = [
            (jumps.matrix, self.vector, self.previous, begin, end, weights, sums, part)
            for (begin, end), part in zip(ends, parts, strict=True)
        ]
        others = [_helpers().submit(_step, *call) for call in calls[1:]]
        _step(*calls[0])
        for other in others:
            other.result()
        found += parts.sum(0)
        self._windows[1 - now] = _trimmed(self.previous, low, high)
        self.count += 1


@kernel
def _find_reach(rows: Ints, targets: Ints, reach: Ints) -> None:
    """The lowest state one jump from any at or after each, and the highest from any up to it."""
    size = len(rows) - 1
    for state in range(size):
        low = high = Index(state)
        for at in range(rows[state], rows[state + 1]):
            low, high = min(low, targets[at]), max(high, targets[at])
        reach[0, state], reach[1, state] = low, max(high, reach[1, max(state - 1, 0)])
    for state in range(size - 2, -1, -1):
        reach[0, state] = min(reach[0, state], reach[0, state + 1])


@kernel
def _touched(windows: Ints, now: int, reach: Ints) -> tuple[Whole, Whole]:
    """What the next step can fill, with what it must clear."""
    low, high = np.int64(reach[0, windows[now, 0]]), np.int64(reach[1, windows[now, 1] - 1]) + 1
    return min(low, windows[1 - now, 0]), max(high, windows[1 - now, 1])


@kernel
def _trimmed(vector: Floats, low: Whole, high: Whole) -> tuple[Whole, Whole]:
    while low < high - 1 and vector[low] == 0:
        low += 1
    while low < high - 1 and vector[high - 1] == 0:
        high -= 1
    return low, high


@kernel
def _step(
    matrix: _Matrix,
    before: Floats,
    after: Floats,
    low: Whole,
    high: Whole,
    weights: Floats,
    sums: tuple[Floats, Floats, Floats],
    found: Floats,
) -> None:
    columns, sources, values, staying, stay = matrix
    total, mixed, probes = sums
    for block in range(low, high, _BLOCK):
        begin, end = np.uint64(block), np.uint64(min(block + _BLOCK, high))
        for state in range(begin, end):
            flow = before[state] * staying[state]
            at, last = columns[state], columns[state + np.uint64(1)]
            while at < last:
                flow += before[sources[at]] * values[at]
                at = Index(at + Index(1))
            flow *= stay
            after[state] = flow if flow > NEGLIGIBLE else 0.0
        for state in range(begin, end):
            total[state] += before[state]
        for row in range(len(weights)):
            weight, into = weights[row], mixed[row]
            if weight != 0:
                for state in range(begin, end):
                    into[state] += weight * before[state]
        for row in range(len(probes)):
            saw, probe = 0.0, probes[row]
            for state in range(begin, end):
                saw += probe[state] * before[state]
            found[row] += saw


@kernel
def _steps(
    matrix: _Matrix,
    vectors: Floats,
    windows: Ints,
    reach: Ints,
    done: int,
    weights: Floats,
    sums: tuple[Floats, Floats, Floats],
    found: Floats,
) -> None:
    for step in range(len(weights)):
        now = (done + step) % 2
        low, high = _touched(windows, now, reach)
        _step(matrix, vectors[now], vectors[1 - now], low, high, weights[step], sums, found[step])
        windows[1 - now, 0], windows[1 - now, 1] = _trimmed(vectors[1 - now], low, high)
