"""The limit of the state probabilities, from a given start."""

from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Ints, Mask, Precision
from relgui.solve.linear.elimination import Elimination, stationary_distribution
from relgui.solve.linear.solver import eliminate
from relgui.solve.rates import Rates, members_of

# A closed class of a sparse chain that is no larger than this is still eliminated as it is.
_SMALL_CLASS = 30


def classify_states(rates: Rates, start: Floats) -> tuple[Ints, Mask, Mask]:
    """Each state's group, the states that are reached, and those of them in a closed class."""
    labels, closed = rates.strong_components()
    reachable = rates.reachable_from(start != 0) if len(closed) > 1 else np.ones(rates.size, bool)
    return labels, reachable, closed[labels] & reachable


class SteadyState:
    """Each closed class has its own balance, weighted by the chance of ending in that class."""

    def __init__(self, rates: Rates, start: Floats, precision: Precision) -> None:
        self._labels, reachable, self.support = classify_states(rates, start)
        self.error, self.methods = 0.0, set[str]()
        members = np.flatnonzero(self.support)
        sizes = np.bincount(self._labels[members])
        chances = (sizes > 0).astype(precision)
        if np.count_nonzero(sizes) > 1:
            passing = np.flatnonzero(reachable & ~self.support)
            solver, time = eliminate(rates, passing, precision), np.zeros(rates.size, precision)
            time[passing] = solver.time_in_each(start[passing])
            self.error, self.methods = 2 * solver.error, set(solver.methods)
            chances.fill(0)
            np.add.at(chances, self._labels[members], (start + rates.inflow(time))[members])
            chances /= chances.sum()
        self.chances: Floats = chances[sizes > 0]
        # Each probability is its weight times two to its power, which may be past a float's range.
        self.weights: Floats = np.zeros(rates.size, precision)
        self.weights[members] = chances[self._labels[members]]
        self.powers: Ints = np.zeros(rates.size, np.int64)
        shared = np.zeros(rates.size, bool)
        shared[members] = sizes[self._labels[members]] > 1
        errors = [self._balance(rates, states) for states in members_of(self._labels, shared)]
        self.error += max(errors, default=0)
        self.probabilities: Floats = self.weights
        if self.powers.any():
            self.probabilities = np.ldexp(self.weights, self.powers.clip(-2000).astype(np.int32))

    def _balance(self, rates: Rates, states: Ints) -> float:
        """Shares out one class's chance, and gives the error of that."""
        if not rates.is_sparse or len(states) <= _SMALL_CLASS:
            self.weights[states] *= stationary_distribution(
                rates.among(states).plain, self.weights.dtype.type
            )
            self.methods.add(Elimination.METHOD)
            return 0
        from relgui.solve.linear.strong_component import closed_class

        solver = closed_class(rates, states)
        weights, powers = solver.balance()
        powers = powers - powers.max()
        total = np.ldexp(weights, powers.clip(-2000).astype(np.int32)).sum()
        self.weights[states] *= weights / total
        self.powers[states] = powers
        self.methods.add(solver.method)
        return 2 * solver.error

    @cached_property
    def classes(self) -> list[Ints]:
        """In the order of `chances`."""
        return members_of(self._labels, self.support)
