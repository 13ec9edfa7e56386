"""Derivatives by finite differences, for a chain whose solver carries no derivative along."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from relgui.analysis.measures.expressions import MeasureExpression, basic_complement, estimates_of
from relgui.analysis.sensitivity.slopes import NoSlope, Slope, differ, last_kink, mean_of
from relgui.analysis.solutions.chain_solution import with_states
from relgui.analysis.solutions.choose import solve_chain
from relgui.analysis.solutions.protocol import TransientView, View
from relgui.model import limits
from relgui.model.arrays import Floats, Mask
from relgui.model.compiled.chain import bind, bind_leniently
from relgui.model.errors import ModelError
from relgui.solve.estimates import Estimates

_STEP = Fraction(1, 2**12)
_WIDENING = 64  # of the step, for a measure with about five digits
_AT_ZERO = Fraction(1, 10**7)
# The part of a value's error that changes from one solution to the next, relative to the value.
# The rest, such as that of a fitted duration, is the same at each step and cancels.
_LEAST_NOISE, _MOST_NOISE = 1e-13, 1e-9

# From a number of steps, which is negative for a fall, to the difference quotient over them.
_Quotient = Callable[[float], Floats]


class _OutOfStepError(Exception):
    """The calendar no longer has the same cycle."""


class Differences:
    """Two step sizes give the slope by Richardson extrapolation, and their gap gives its error."""

    def __init__(self, view: View, expression: str, time: str | None = None) -> None:
        """`time` is the expression for the view's last time, in case that rests on a parameter."""
        self._view, self._time = view, time
        self._chain = with_states(view.solution, "Sensitivity").chain
        self.value = estimates_of(expression, view)
        self._expression, self._here, self._sign = expression, self.value, 1
        # A probability near 1 has few digits in its change, and its complement has them all.
        if (other := basic_complement(view.solution, expression)) and self.value.values[-1] > 0.5:
            self._expression, self._sign = other, -1
            self._here = estimates_of(other, view)

    def _at(self, name: str, value: Fraction) -> Floats:
        chain, view = self._chain, self._view
        scope = chain.scope.with_value(name, value)
        solution = solve_chain(moved := bind(chain.blueprint, scope))
        measure = MeasureExpression(solution, self._expression)
        if not isinstance(view, TransientView):
            dates = [c.timing.calendar.dates_in_first_turn for c in (chain, moved) if c.timing]
            if dates and limits.DATES >= min(dates) < max(dates) / 2:
                raise _OutOfStepError
            return measure.at(solution.steady_state).values
        stretch = scope.time(self._time) / view.times[-1] if self._time and view.times[-1] else 1
        return measure.at(solution.at(view.times * stretch)).values

    def _moves_independent_calendars(self, name: str, value: Fraction) -> bool:
        """The error of the average over their offset then differs from one value to the next."""
        chain = self._chain
        if (
            isinstance(self._view, TransientView)
            or not chain.timing
            or chain.timing.calendar.lines_up
        ):
            return False
        moved = bind_leniently(chain.blueprint, chain.scope.with_value(name, value))[0].timing
        return moved is not None and moved.calendar != chain.timing.calendar

    def by_parameter(self, name: str) -> Slope:
        value, here = self._chain.scope.parameter(name), self._here
        step = (abs(value) or _AT_ZERO) * _STEP
        is_noisy = self._moves_independent_calendars(name, value + step)
        if is_noisy:
            step *= _WIDENING

        @cache
        def quotient(steps: float) -> Floats:
            moved = self._at(name, value + Fraction(steps) * step)
            return self._sign * (moved - here.values) / (steps * float(step))

        sides, missing = [], None
        with np.errstate(invalid="ignore"):  # an infinite measure has no slope
            for way in (-1, 1):  # at the end of its range, it has only one side
                try:
                    sides.append(_extrapolated(quotient(way), quotient(2 * way)))
                except _OutOfStepError:
                    missing = NoSlope.OUT_OF_STEP
                except ModelError:
                    continue
            if not sides:
                undefined = Estimates(np.full(len(here), np.nan), np.zeros(len(here)))
                return Slope(undefined, missing=missing)
            if len(sides) == 1:
                found = Slope(sides[0])
            else:
                found = (
                    Slope(_central(quotient))
                    if is_noisy
                    else self._two_sided(quotient, float(step))
                )
            slope = found.values.raw
            rounding = _LEAST_NOISE * np.abs(here.values) / float(step) * np.abs(np.sign(slope))
            error = found.values.errors + np.abs(slope) * here.relative_errors + rounding
            if is_noisy:
                error += 2 * here.errors / float(step)
        values = Estimates(slope, np.where(np.isfinite(slope), error, 0))
        return Slope(values, found.kink, found.missing)

    def _two_sided(self, quotient: _Quotient, step: float) -> Slope:
        """Central differences serve, unless the sides disagree. Then each is taken more finely."""
        sizes = np.abs(self._here.values)
        noise = np.clip(self._here.errors, _LEAST_NOISE * sizes, _MOST_NOISE * sizes) / step
        central = _central(quotient)
        below, above = (_extrapolated(quotient(way), quotient(2 * way)) for way in (-1, 1))
        # Where the measure is smooth, this gap is of a higher order than these errors.
        gap = np.abs(above.raw - below.raw)
        is_rough = gap > (below.errors + above.errors) / 20 + 10 * noise
        if not is_rough.any():
            return Slope(central)
        below, above = (_finer(quotient, way) for way in (-1, 1))
        jumps = is_rough & _jumps(quotient, noise + self._here.errors / step)
        is_kinked = is_rough & ~jumps & differ(below, above, noise)
        # A kink that is within a step of the value spoils only the side that it lies on.
        clean = _where(below.errors < above.errors, below, above)
        found = _where(is_rough & (clean.errors < central.errors / 10), clean, central)
        found = _where(is_kinked, mean_of(below, above), found).times(np.where(jumps, np.nan, 1))
        return Slope(found, last_kink(below, above, is_kinked), NoSlope.JUMP if jumps[-1] else None)


def _extrapolated(near: Floats, far: Floats, order: int = 1) -> Estimates:
    """From the slopes over a step and over twice that step, the slope over none."""
    return Estimates(near + (near - far) / (2**order - 1), np.abs(near - far))


def _central(quotient: _Quotient) -> Estimates:
    near, far = ((quotient(steps) + quotient(-steps)) / 2 for steps in (1, 2))
    return _extrapolated(near, far, order=2)


def _finer(quotient: _Quotient, way: int) -> Estimates:
    """The slope on one side, from three step sizes."""
    near, far = (_extrapolated(quotient(way * n), quotient(2 * way * n)).raw for n in (0.5, 1))
    return _extrapolated(near, far, order=2)


def _jumps(quotient: _Quotient, noise: Floats) -> Mask:
    """Across a discontinuity the change stays the same, so the quotient doubles as steps halve."""
    found = np.zeros(len(noise), bool)
    for way in (-1, 1):
        near, middle, far = (quotient(way * steps) for steps in (0.5, 1, 2))
        growth = near - middle
        doubles = np.abs(growth - 2 * (middle - far)) < np.abs(growth) / 100
        # A kink within the first step does the same, but on the scale of the slopes themselves.
        is_steep = np.abs(growth) > _slope_past(quotient, way) + _slope_past(quotient, -way)
        found |= doubles & is_steep & (np.abs(growth) > 10 * noise)
    return found


def _slope_past(quotient: _Quotient, way: int) -> Floats:
    """The size of the slope between the first step and the second, which no jump at 0 affects."""
    return np.abs(2 * quotient(2 * way) - quotient(way))


def _where(chosen: Mask, first: Estimates, second: Estimates) -> Estimates:
    return Estimates(
        np.where(chosen, first.raw, second.raw), np.where(chosen, first.errors, second.errors)
    )
