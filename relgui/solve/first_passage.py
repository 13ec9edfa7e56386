"""The time T until the chain first enters a set of target states. For down states, E[T] is the
MTTF.

Restrict A and D to the states outside the target that can reach it, and let N = (D − A)⁻¹ be the
fundamental matrix. Then

    N·1           is the mean of T from each state,
    p(0)·N        is the mean time spent in each state before T,
    2·p(0)·N·N·1  is the second moment of T.

One factorisation by `linear.solver.eliminate` serves all three. For a dense chain it costs O(n³),
and each figure then costs O(n²).
"""

from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Mask, Precision
from relgui.solve.linear.solver import Solver, eliminate
from relgui.solve.rates import Rates


class FirstPassage:
    """The first-passage figures from the distribution `start` to the `target` states.

    `start`, `target` and every array returned have shape (n,). A mean is infinite if the target may
    never be entered, and NaN if the mean overflows.
    """

    def __init__(self, rates: Rates, start: Floats, target: Mask, precision: Precision) -> None:
        self._rates = rates
        self._start, self._target, self._precision = start.astype(precision), target, precision
        others = np.flatnonzero(~target)
        within, exits = rates.part(others, precision)
        leads = within.leading_to(exits != 0)
        self._can_enter, self._may_escape = target.copy(), np.zeros(rates.size, bool)
        self._can_enter[others], self._may_escape[others] = leads, within.leading_to(~leads)
        self._states = others[leads]
        self._to_eliminate = within, np.flatnonzero(leads), precision, exits[leads]
        self.possible = bool(start[self._can_enter].any())
        self.certain = not start[self._may_escape].any()
        self.solver: Solver | None = None

    @property
    def _elimination(self) -> Solver:
        if self.solver is None:
            with np.errstate(all="ignore"):
                self.solver = eliminate(*self._to_eliminate)
        return self.solver

    def _over_all_states(self, values: Floats) -> Floats:
        full = np.zeros(self._rates.size, self._precision)
        full[self._states] = values
        return full

    def _from_start(self, values: Floats) -> np.floating:
        started = self._start != 0
        return self._precision(self._start[started] @ values[started])

    def earned_from_each(self, rewards: Floats) -> Floats:
        """N·rewards: the reward earned while the target can still be reached, from each state."""
        return self._over_all_states(self._elimination.earned_from_each(rewards[self._states]))

    @cached_property
    def mean_from_each(self) -> Floats:
        with np.errstate(all="ignore"):
            means = self.earned_from_each(np.ones(self._rates.size))
        means[~np.isfinite(means)] = np.nan
        means[self._may_escape] = np.inf
        return means

    @property
    def mean(self) -> np.floating:
        if not self._rates.is_sparse:
            return self._from_start(self.mean_from_each)
        if not self.certain:
            return self._precision(np.inf)
        # One solution from the start takes fewer sweeps than those from every state.
        with np.errstate(all="ignore"):
            total = self.time_in_each.sum()
        return self._precision(total if np.isfinite(total) else np.nan)

    @cached_property
    def deviation(self) -> np.floating:
        """The standard deviation of T.

        The one subtraction, E[T²] − E[T]², loses few digits: in a chain of n states the variance is
        at least E[T]²/n.
        """
        mean = self.mean
        if not 0 < mean < np.inf:
            return mean
        # Scaled, since the second moment itself may be past the range of a float.
        means = np.where(self._may_escape, 0, self.mean_from_each)
        if self._rates.is_sparse:
            means = np.where(self.time_in_each > 0, means, 0)
            longest = means.max()
            squared = 2 * (self.time_in_each / mean * (means / longest)).sum()
        else:
            longest = means.max()
            squared = 2 * (self._from_start(self.earned_from_each(means / longest)) / mean)
        return self._precision(np.sqrt(mean) * np.sqrt(longest) * np.sqrt(squared - mean / longest))

    @cached_property
    def time_in_each(self) -> Floats:
        """p(0)·N: the mean time in each state from which the target can still be reached."""
        return self._over_all_states(self._elimination.time_in_each(self._start[self._states]))

    @cached_property
    def first_entered(self) -> Floats:
        """For each target state, the probability that the chain enters the target there."""
        return np.where(self._target, self._arriving, 0)

    @cached_property
    def _arriving(self) -> Floats:
        return self._start + self._rates.inflow(self.time_in_each)

    @property
    def chance_of_escape(self) -> np.floating:
        return self._precision(self._arriving[~self._can_enter].sum())

    @property
    def chance(self) -> np.floating:
        """The chance of ever entering the target."""
        return self._precision(1 if self.certain else self.first_entered.sum())
