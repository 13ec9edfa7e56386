"""The time until the chain first enters a set of target states."""

from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Mask, Precision
from relgui.solve.linear.solver import Solver, eliminate
from relgui.solve.rates import Rates


class FirstPassage:
    """A mean is infinite where the target may never be entered, and NaN where it overflows."""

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

    def _spread(self, values: Floats) -> Floats:
        full = np.zeros(self._rates.size, self._precision)
        full[self._states] = values
        return full

    def _from_start(self, values: Floats) -> np.floating:
        started = self._start != 0
        return self._precision(self._start[started] @ values[started])

    def earned_from_each(self, rewards: Floats) -> Floats:
        """What is earned on the way, in the states that can still lead to the target."""
        return self._spread(self._elimination.earned_from_each(rewards[self._states]))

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
        """The standard deviation.

        Its one subtraction is mild: over n states, the variance is at least mean²/n.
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
        """The mean time spent on the way, in the states that can still lead to the target."""
        return self._spread(self._elimination.time_in_each(self._start[self._states]))

    @cached_property
    def first_entered(self) -> Floats:
        """For each target state, the chance that it is the first of them to be entered."""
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
