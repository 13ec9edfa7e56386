"""The steady state: the limit π of the state probabilities as t → ∞.

Within each closed class, π solves πQ = 0 with Σπ = 1. If the chain can reach several closed
classes, each class is weighted by the probability of absorption into it. Those probabilities are
the flows into each class from x, the mean times in the transient states: x·(D − A) = p(0).

A dense chain is solved by GTH elimination in O(n³). A sparse chain goes to
`linear.strong_component`, which chooses between sparse elimination and Gauss–Seidel.
"""

from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Ints, Mask, Precision
from relgui.solve.linear.elimination import Elimination, stationary_distribution
from relgui.solve.linear.solver import eliminate
from relgui.solve.rates import Rates, members_of

# Even in a sparse chain, a closed class of up to this size is quickest by dense elimination.
_LARGEST_DENSE_CLASS = 30
# A weight times two to this power underflows to 0, so lower powers need not be told apart.
_LOWEST_POWER = -2000


def classify_states(rates: Rates, start: Floats) -> tuple[Ints, Mask, Mask]:
    """Each state's strongly connected component, whether it is reachable, and whether it is both
    reachable and recurrent. Each array has shape (n,).
    """
    labels, closed = rates.strong_components()
    reachable = rates.reachable_from(start != 0) if len(closed) > 1 else np.ones(rates.size, bool)
    return labels, reachable, closed[labels] & reachable


class SteadyState:
    """The limiting distribution from the initial distribution `start`, of shape (n,).

    probabilities  (n,)        the limit π
    support        (n,)        the states whose limit is not 0
    chances        (classes,)  the probability of absorption into each reachable closed class
    error                      the relative error that iteration adds to rounding
    """

    def __init__(self, rates: Rates, start: Floats, precision: Precision) -> None:
        self._labels, reachable, self.support = classify_states(rates, start)
        self.error, self.methods = 0.0, set[str]()
        members = np.flatnonzero(self.support)
        sizes = np.bincount(self._labels[members])
        chances = (sizes > 0).astype(precision)
        if np.count_nonzero(sizes) > 1:
            transient = np.flatnonzero(reachable & ~self.support)
            solver, time = eliminate(rates, transient, precision), np.zeros(rates.size, precision)
            time[transient] = solver.time_in_each(start[transient])
            self.error, self.methods = 2 * solver.error, set(solver.methods)
            chances.fill(0)
            np.add.at(chances, self._labels[members], (start + rates.inflow(time))[members])
            chances /= chances.sum()
        self.chances: Floats = chances[sizes > 0]
        # Each probability is weight·2^power, so it can be smaller than the smallest float.
        self.weights: Floats = np.zeros(rates.size, precision)
        self.weights[members] = chances[self._labels[members]]
        self.powers: Ints = np.zeros(rates.size, np.int64)
        unsolved = np.zeros(rates.size, bool)
        unsolved[members] = sizes[self._labels[members]] > 1
        errors = [self._solve_class(rates, states) for states in members_of(self._labels, unsolved)]
        self.error += max(errors, default=0)
        self.probabilities: Floats = self.weights
        if self.powers.any():
            self.probabilities = _scaled(self.weights, self.powers)

    def _solve_class(self, rates: Rates, states: Ints) -> float:
        """Spreads one closed class's probability over its states. Returns the iteration error."""
        if not rates.is_sparse or len(states) <= _LARGEST_DENSE_CLASS:
            self.weights[states] *= stationary_distribution(
                rates.among(states).plain, self.weights.dtype.type
            )
            self.methods.add(Elimination.METHOD)
            return 0
        from relgui.solve.linear.strong_component import closed_class

        solver = closed_class(rates, states)
        weights, powers = solver.stationary_weights()
        powers = powers - powers.max()
        total = _scaled(weights, powers).sum()
        self.weights[states] *= weights / total
        self.powers[states] = powers
        self.methods.add(solver.method)
        return 2 * solver.error

    @cached_property
    def classes(self) -> list[Ints]:
        """The states of each reachable closed class, in the order of `chances`."""
        return members_of(self._labels, self.support)


def _scaled(weights: Floats, powers: Ints) -> Floats:
    return np.asarray(np.ldexp(weights, powers.clip(_LOWEST_POWER).astype(np.int32)))
