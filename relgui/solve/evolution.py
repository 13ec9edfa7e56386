"""State probabilities over time, with their errors, in whatever precision the digits need."""

import numpy as np

from relgui.model.arrays import Floats, Precision
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.rates import Rates
from relgui.solve.squaring import Squaring

# Extended precision has no BLAS behind it.
_MOST_STATES_EXTENDED = 150


class Evolution:
    """Every state of the chain must be reachable from the start."""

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
        found = self._in_precision(times, np.float64)
        if self._extended and min(part.fewest_digits for part in found) < self._wanted:
            return self._in_precision(times, self._extended)
        return found

    def _in_precision(self, times: Floats, precision: Precision) -> tuple[Estimates, Estimates]:
        with np.errstate(all="ignore"):
            found = self._method(precision).at(times)
            moved = times[:, None] > 0
            at, mean = (
                Estimates(rows, accuracy.transient_errors(rows, found.steps, precision) * moved)
                for rows in (found.at, found.mean)
            )
        return at, mean

    def shape_without_last(self, time: float) -> Estimates:
        precision = self._extended or np.float64
        with np.errstate(all="ignore"):
            shape = self._method(precision).shape_without_last(time)
        # As sensitive as the smallest probability that can be worked out directly.
        return Estimates(shape, shape * 700 * (np.finfo(precision).eps * 5 + np.finfo(float).eps))
