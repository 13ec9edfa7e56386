"""State probabilities over time, with their errors, in whatever precision the digits need."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from relgui.model.arrays import Floats, Precision
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.rates import Rates
from relgui.solve.transient.squaring import Distributions, Squaring

# Extended precision has no BLAS behind it.
_MOST_STATES_EXTENDED = 150
# Larger chains go to `large.evolution`.
MOST_STATES_SQUARED = 500


class Transient(Protocol):
    """What `Evolution` defines, by any method."""

    @property
    def methods(self) -> Iterable[str]: ...

    def at(self, times: Floats) -> tuple[Estimates, Estimates]: ...

    def totals(self, times: Floats, weights: Floats) -> tuple[Estimates, Estimates]: ...


class AbsorbingTransient(Transient, Protocol):
    """Of a chain whose last state absorbs."""

    def shape_without_last(self, time: float) -> Estimates: ...


class DenseTransient:
    """Every state of the chain must be reachable from the start."""

    methods = ("a non-negative Taylor series and repeated squaring",)

    def __init__(self, rates: Rates, start: Floats, wanted_digits: int) -> None:
        self._rates, self._start, self._wanted = rates, start, wanted_digits
        self._methods: dict[Precision, Squaring] = {}
        self._extended = accuracy.EXTENDED if rates.size <= _MOST_STATES_EXTENDED else None

    def _method(self, precision: Precision) -> Squaring:
        if precision not in self._methods:
            self._methods[precision] = Squaring(self._rates, self._start, precision)
        return self._methods[precision]

    def at(self, times: Floats) -> tuple[Estimates, Estimates]:
        """The probabilities at each time, and their averages from 0 to each time."""
        if np.iscomplexobj(self._rates.values):
            return self._in_precision(times, self._rates.values.dtype.type)
        found = self._in_precision(times, np.float64)
        if self._extended and min(part.fewest_digits for part in found) < self._wanted:
            return self._in_precision(times, self._extended)
        return found

    def _in_precision(self, times: Floats, precision: Precision) -> tuple[Estimates, Estimates]:
        with np.errstate(all="ignore"):
            return self._with_errors(self._method(precision).at(times), times, precision)

    def totals(self, times: Floats, weights: Floats) -> tuple[Estimates, Estimates]:
        """The same, summed over the states with weights, of which none is negative."""
        now, mean = self.at(times)
        return now.total(weights), mean.total(weights)

    def _with_errors(
        self, found: Distributions, times: Floats, precision: Precision
    ) -> tuple[Estimates, Estimates]:
        def estimates(rows: Floats) -> Estimates:
            errors = accuracy.transient_errors(np.abs(rows), found.steps, precision)
            return Estimates(rows, errors * (times[:, None] > 0))

        return estimates(found.at), estimates(found.mean)

    def shape_without_last(self, time: float) -> Estimates:
        """The distribution over all but the last state, given that the chain is not in it."""
        with np.errstate(all="ignore"):
            shape = self._method(np.float64).shape_without_last(time)
        # As sensitive as the smallest probability that can be worked out directly.
        return Estimates(shape, shape * 4000 * np.finfo(float).eps)
