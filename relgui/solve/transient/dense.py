"""The interface of the transient solvers, and the solver for small chains."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from relgui.model.arrays import Floats, Precision
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.rates import Rates
from relgui.solve.transient.squaring import Distributions, Squaring

# BLAS has no extended precision, so such matrix products are too slow for a larger chain.
_MOST_STATES_EXTENDED = 150
# Squaring costs O(n³), so a larger chain goes to `SparseTransient`.
MOST_STATES_SQUARED = 500
# The relative error of a conditional distribution. It is taken to be as sensitive as the smallest
# probability that can be calculated directly.
_CONDITIONAL_ERROR = 4000 * accuracy.EPSILON


class Transient(Protocol):
    """Gives p(t) = p(0)·exp(Qt), and the mean of p over [0, t], with their errors."""

    @property
    def methods(self) -> Iterable[str]: ...

    def at(self, times: Floats) -> tuple[Estimates, Estimates]:
        """The probabilities and their means, each of shape (times, n)."""

    def totals(self, times: Floats, weights: Floats) -> tuple[Estimates, Estimates]:
        """The weighted sums of the probabilities and of their means, each of shape (times,).
        `weights` has shape (n,) and must not be negative."""


class AbsorbingTransient(Transient, Protocol):
    """The transient solution of a chain whose last state is absorbing."""

    def shape_without_last(self, time: float) -> Estimates: ...


class DenseTransient:
    """A `Transient` by scaling and squaring, in extended precision if doubles lose digits.

    Every state of the chain must be reachable from the start.
    """

    methods = ("a non-negative Taylor series and repeated squaring",)

    def __init__(self, rates: Rates, start: Floats, wanted_digits: int) -> None:
        self._rates, self._start, self._wanted = rates, start, wanted_digits
        self._squarings: dict[Precision, Squaring] = {}
        self._extended = accuracy.EXTENDED if rates.size <= _MOST_STATES_EXTENDED else None

    def _squaring(self, precision: Precision) -> Squaring:
        if precision not in self._squarings:
            self._squarings[precision] = Squaring(self._rates, self._start, precision)
        return self._squarings[precision]

    def at(self, times: Floats) -> tuple[Estimates, Estimates]:
        if np.iscomplexobj(self._rates.values):
            return self._in_precision(times, self._rates.values.dtype.type)
        result = self._in_precision(times, np.float64)
        if self._extended and min(part.fewest_digits for part in result) < self._wanted:
            return self._in_precision(times, self._extended)
        return result

    def _in_precision(self, times: Floats, precision: Precision) -> tuple[Estimates, Estimates]:
        with np.errstate(all="ignore"):
            return self._with_errors(self._squaring(precision).at(times), times, precision)

    def totals(self, times: Floats, weights: Floats) -> tuple[Estimates, Estimates]:
        now, mean = self.at(times)
        return now.total(weights), mean.total(weights)

    def _with_errors(
        self, result: Distributions, times: Floats, precision: Precision
    ) -> tuple[Estimates, Estimates]:
        def estimates(rows: Floats) -> Estimates:
            errors = accuracy.transient_errors(np.abs(rows), result.steps, precision)
            return Estimates(rows, errors * (times[:, None] > 0))

        return estimates(result.at), estimates(result.mean)

    def shape_without_last(self, time: float) -> Estimates:
        """The distribution at a time, given that the chain is not in its last state."""
        with np.errstate(all="ignore"):
            shape = self._squaring(np.float64).shape_without_last(time)
        return Estimates(shape, shape * _CONDITIONAL_ERROR)
