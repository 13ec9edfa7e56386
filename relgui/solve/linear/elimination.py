"""Solves (D - A) x = b without subtracting, where A holds rates and D the total outflows.

The method is that of Grassmann, Taksar and Heyman: each pivot is the sum of the outflows
that remain. States go in blocks, so that the work is products of non-negative matrices.
"""

import numpy as np

from relgui.model.arrays import Floats, Precision
from relgui.runtime import progress
from relgui.solve.rates import Rates

_BLOCK = 96


class Elimination:
    """A set of states from each of which the chain leaves the set in the end.

    N is the matrix of mean times spent in each state before leaving, by state of departure.
    """

    METHOD = "blocked elimination"
    error = 0.0

    @property
    def methods(self) -> set[str]:
        return {self.METHOD}

    def __init__(self, rates: Floats, exits: Floats) -> None:
        """`rates` is overwritten. Its diagonal is never read."""
        size = len(exits)
        self._matrix = matrix = rates
        self._blocks = [(low, min(low + _BLOCK, size)) for low in range(0, size, _BLOCK)]
        exits = exits.copy()
        for low, high in self._blocks:
            progress.report("Eliminating states", 1 - (1 - low / size) ** 3)
            block, rest = slice(low, high), slice(high, size)
            times = _mean_times(matrix[block, block], exits[block] + matrix[block, rest].sum(1))
            matrix[block, block] = times
            if high < size:
                matrix[block, rest] = times @ matrix[block, rest]
                matrix[rest, rest] += matrix[rest, block] @ matrix[block, rest]
                exits[rest] += matrix[rest, block] @ (times @ exits[block])

    def earned_from_each(self, rewards: Floats) -> Floats:
        """N·rewards: what is earned before leaving, by state of departure."""
        matrix, x = self._matrix, rewards.astype(self._matrix.dtype)
        for low, high in self._blocks:
            x[low:high] = matrix[low:high, low:high] @ x[low:high]
            x[high:] += matrix[high:, low:high] @ x[low:high]
        for low, high in reversed(self._blocks):
            x[low:high] += matrix[low:high, high:] @ x[high:]
        return x

    def time_in_each(self, start: Floats) -> Floats:
        """start·N: the time spent in each state before leaving."""
        matrix, x = self._matrix, start.astype(self._matrix.dtype)
        for low, high in self._blocks:
            x[high:] += x[low:high] @ matrix[low:high, high:]
        for low, high in reversed(self._blocks):
            entering = x[low:high] + x[high:] @ matrix[high:, low:high]
            x[low:high] = entering @ matrix[low:high, low:high]
        return x


def _mean_times(rates: Floats, exits: Floats) -> Floats:
    """N for one block, by Gauss–Jordan steps on [rates | exits | identity]."""
    size = len(exits)
    work = np.hstack([rates, exits[:, None], np.eye(size, dtype=rates.dtype)])
    for state in range(size):
        # Later columns of the identity are still untouched.
        active = work[:, state + 1 : size + state + 2]
        row = active[state] / active[state, : size - state].sum()
        active += work[:, state, None] * row
        active[state] = row
    return work[:, size + 1 :]


def stationary_distribution(rates: Rates, precision: Precision) -> Floats:
    """The stationary distribution of one closed class."""
    weights = _time_between_visits(rates, 0, precision)
    if not abs(weights.sum()) < np.sqrt(np.finfo(precision).max):
        # The first state is so unlikely that the others overflow beside it.
        weights = _time_between_visits(rates, _likely_state(rates, precision), precision)
    return np.asarray(weights / weights.sum())


def _time_between_visits(rates: Rates, anchor: int, precision: Precision) -> Floats:
    weights = np.zeros(rates.size, precision)
    weights[anchor] = 1
    others = np.flatnonzero(weights == 0)
    entering = rates.inflow(weights)[others]
    within, exits = rates.part(others, precision)
    weights[others] = Elimination(within.dense(precision), exits).time_in_each(entering)
    return weights


def _likely_state(rates: Rates, precision: Precision) -> int:
    """Where most time is spent before a very slow leak, which bounds every total."""
    leak = np.full(rates.size, max(np.abs(rates.values).min() * 1e-100, 1e-250), precision)
    time = Elimination(rates.dense(precision), leak).time_in_each(np.ones(rates.size))
    return int(time.argmax())
