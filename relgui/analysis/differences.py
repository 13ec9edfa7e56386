"""Derivatives by central differences, for a chain whose solver carries no derivative along."""

from fractions import Fraction

import numpy as np

from relgui.analysis.custom import View
from relgui.analysis.measures import complement_of
from relgui.analysis.solution import TimeView, solve_chain
from relgui.model.arrays import Floats
from relgui.model.chain import bind
from relgui.model.errors import ModelError
from relgui.solve.estimates import Estimates

_STEP = Fraction(1, 2**12)
_AT_ZERO = Fraction(1, 10**7)


class Differences:
    """Two steps give the slope, and their disagreement its error."""

    def __init__(self, view: View, expression: str, time: str | None = None) -> None:
        """`time` is the expression for the view's last time, in case that rests on a parameter."""
        self._view, self._time, self._expression = view, time, expression
        self.value = view.solution.measure(expression).at(view)

    def _at(self, expression: str, name: str, value: Fraction) -> Floats:
        chain, view = self._view.solution.chain, self._view
        scope = chain.scope.with_value(name, value)
        solution = solve_chain(bind(chain.blueprint, scope))
        if not isinstance(view, TimeView):
            return solution.measure(expression).at(solution.long_run).values
        stretch = scope.time(self._time) / view.times[-1] if self._time and view.times[-1] else 1
        return solution.measure(expression).at(solution.at(view.times * stretch)).values

    def by_parameter(self, name: str) -> Estimates:
        other = complement_of(self._expression)
        # A probability near 1 has few digits in its change, and its complement has them all.
        expression, sign = (
            (other, -1) if other and self.value.values[-1] > 0.5 else (self._expression, 1)
        )
        here = self._view.solution.measure(expression).at(self._view)
        value = self._view.solution.chain.scope.parameter(name)
        step = (abs(value) or _AT_ZERO) * _STEP
        for ways in ((1, -1), (1,), (-1,)):  # at the end of its range, it has only one side
            try:
                near, far = (
                    sum(
                        way * (self._at(expression, name, value + way * size) - here.values)
                        for way in ways
                    )
                    / (len(ways) * float(size))
                    for size in (step, 2 * step)
                )
            except ModelError:
                continue
            slope = near + (near - far) / (2 ** len(ways) - 1)
            rounding = 1e-13 * np.abs(here.values) / float(step)
            error = (
                np.abs(near - far) + np.abs(slope) * here.relative_errors + rounding * (slope != 0)
            )
            return Estimates(sign * slope, np.where(np.isfinite(slope), error, 0))
        return Estimates(np.full(len(here), np.nan), np.zeros(len(here)))
