"""State probabilities over time, with their errors, in whatever precision the digits need."""

from contextlib import suppress

import numpy as np

from relgui.model.arrays import Floats, Precision
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.rates import Rates
from relgui.solve.squaring import Distributions, Squaring
from relgui.solve.uniformisation import STEADY, TooManyStepsError, Uniformisation

# Extended precision has no BLAS behind it.
_MOST_STATES_EXTENDED = 150
# Larger chains are uniformised, unless they turn out to be too stiff for that.
MOST_STATES_SQUARED = 500


class Evolution:
    """Every state of the chain must be reachable from the start."""

    def __init__(self, rates: Rates, start: Floats, wanted_digits: int) -> None:
        self._rates, self._start, self._wanted = rates, start, wanted_digits
        self._methods: dict[Precision, Squaring] = {}
        self._extended = accuracy.EXTENDED if rates.size <= _MOST_STATES_EXTENDED else None
        self._stepping = Uniformisation(rates, start) if rates.size > MOST_STATES_SQUARED else None

    def _method(self, precision: Precision) -> Squaring:
        if precision not in self._methods:
            self._methods[precision] = Squaring(self._rates, self._start, precision)
        return self._methods[precision]

    def at(self, times: Floats) -> tuple[Estimates, Estimates]:
        """The probabilities at each time, and their averages from 0 to each time."""
        if self._stepping:
            with suppress(TooManyStepsError), np.errstate(all="ignore"):
                return self._with_errors(self._stepping.at(times), times, np.float64, stepped=True)
        if np.iscomplexobj(self._rates.values):
            return self._in_precision(times, self._rates.values.dtype.type)
        found = self._in_precision(times, np.float64)
        if self._extended and min(part.fewest_digits for part in found) < self._wanted:
            return self._in_precision(times, self._extended)
        return found

    def _in_precision(self, times: Floats, precision: Precision) -> tuple[Estimates, Estimates]:
        with np.errstate(all="ignore"):
            return self._with_errors(self._method(precision).at(times), times, precision)

    def _with_errors(
        self, found: Distributions, times: Floats, precision: Precision, *, stepped: bool = False
    ) -> tuple[Estimates, Estimates]:
        def estimates(rows: Floats) -> Estimates:
            errors = accuracy.transient_errors(np.abs(rows), found.steps, precision)
            if stepped:
                errors += accuracy.stepping_errors(np.abs(rows), found.steps, STEADY)
            return Estimates(rows, errors * (times[:, None] > 0))

        return estimates(found.at), estimates(found.mean)

    def shape_without_last(self, time: float) -> Estimates:
        if self._stepping:
            with suppress(TooManyStepsError), np.errstate(all="ignore"):
                return Estimates.within(self._stepping.shape_without_last(time), 10 * STEADY)
        with np.errstate(all="ignore"):
            shape = self._method(np.float64).shape_without_last(time)
        # As sensitive as the smallest probability that can be worked out directly.
        return Estimates(shape, shape * 4000 * np.finfo(float).eps)
