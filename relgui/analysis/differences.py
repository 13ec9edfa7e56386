"""Derivatives by central differences, for a chain whose solver carries no derivative along."""

from fractions import Fraction

import numpy as np

from relgui.analysis.custom import View
from relgui.analysis.measures import complement_of
from relgui.analysis.solution import solve_chain
from relgui.analysis.views import TimeView
from relgui.model.arrays import Floats
from relgui.model.chain import bind
from relgui.model.errors import ModelError, listed
from relgui.model.problems import Problem, Severity
from relgui.solve.estimates import Estimates

_STEP = Fraction(1, 2**12)
_AT_ZERO = Fraction(1, 10**7)


class _OutOfStepError(Exception):
    """The calendar no longer has the same cycle."""


class Differences:
    """Two steps give the slope, and their disagreement its error."""

    def __init__(self, view: View, expression: str, time: str | None = None) -> None:
        """`time` is the expression for the view's last time, in case that rests on a parameter."""
        self._view, self._time, self._expression = view, time, expression
        self.value = view.solution.measure(expression).at(view)
        self.kinked: set[str] = set()
        self.out_of_step: set[str] = set()

    def _at(self, expression: str, name: str, value: Fraction) -> Floats:
        chain, view = self._view.solution.chain, self._view
        scope = chain.scope.with_value(name, value)
        solution = solve_chain(moved := bind(chain.blueprint, scope))
        if not isinstance(view, TimeView):
            dates = [c.timing.calendar.dates_in_first_turn for c in (chain, moved) if c.timing]
            if max(dates) > 2 * min(dates):
                raise _OutOfStepError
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
        sides = []
        for way in (1, -1):  # at the end of its range, it has only one side
            try:
                moved = [self._at(expression, name, value + way * n * step) for n in (1, 2)]
            except _OutOfStepError:
                self.out_of_step.add(name)
            except ModelError:
                continue
            else:
                sides.append(
                    (np.array(moved) - here.values) / (way * float(step) * np.array([[1], [2]]))
                )
        if not sides:
            return Estimates(np.full(len(here), np.nan), np.zeros(len(here)))
        slope, error = _limit(sides[0], 1)
        rounding = 1e-13 * np.abs(here.values) / float(step)
        if len(sides) == 2:
            noise = rounding + here.errors / float(step)
            is_kinked = np.abs(slope - _limit(sides[1], 1)[0]) > 10 * (error + noise)
            slope, error = _limit((sides[0] + sides[1]) / 2, 2)
            slope[is_kinked] = np.nan
            self.kinked |= {name} if is_kinked[-1] else set()
        error = error + np.abs(slope) * here.relative_errors + rounding * (slope != 0)
        return Estimates(sign * slope, np.where(np.isfinite(slope), error, 0))

    @property
    def remarks(self) -> list[Problem]:
        kinked = (
            f"The slope differs on the two sides of {listed(sorted(self.kinked))}, as it does when "
            "an inspection falls at the very time asked for. Use the long run, or give the time "
            "as a multiple of the interval’s parameter."
        )
        out_of_step = (
            f"Any change in {listed(sorted(self.out_of_step))} puts the inspections or phases out "
            "of step, so the cycle has no slope. Ask for a measure at a time, or define the "
            "intervals as multiples of one parameter."
        )
        messages = [kinked] * bool(self.kinked) + [out_of_step] * bool(self.out_of_step)
        return [Problem(Severity.WARNING, message) for message in messages]


def _limit(slopes: Floats, order: int) -> tuple[Floats, Floats]:
    """From the slopes over one step and over two: that over none, and its error."""
    near, far = slopes
    return near + (near - far) / (2**order - 1), np.abs(near - far)
