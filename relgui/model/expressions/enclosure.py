"""Interval arithmetic that also tells where an expression is smooth.

An `Enclosure` stands for one subexpression on many intervals of t at once. NumPy's functions accept
it in place of an array, so the code that evaluates an expression also bounds it.

A function of a smooth argument is smooth at the scale of an interval if the argument's range is
small there. Each function has its own test of that. Where every part passes, a few samples cannot
miss a peak.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relgui.model.arrays import Floats, Mask

_SAMPLES = np.linspace(0, 1, 17)[:, None]
# The widest range of an exponent or an angle that the samples, or an integrator's nodes, resolve.
_WIDEST_RANGE = 12
# The argument of a root, a logarithm or a reciprocal may come this much nearer to 0.
_LARGEST_RATIO = 16
_HIGHEST_SMOOTH_DEGREE = 4
# Outside these exponents, exp is 0 or infinite in floating point.
_EXPONENTS = (-745, 710)
_ROUNDING = 32 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Enclosure:
    """The bounds and samples of one subexpression on many intervals of t. The last axis of each
    array runs over the intervals. A bound that is NaN is not known."""

    low: Floats
    high: Floats
    samples: Floats  # evenly spaced through each interval, along the first axis
    steep: Mask  # it may change too fast for the samples to show
    kinked: Mask  # a min or a max may change from one argument to another

    @classmethod
    def of_variable(cls, low: Floats, high: Floats) -> Enclosure:
        never = np.zeros(len(low), bool)
        return cls(low, high, low + _SAMPLES * (high - low), never, never)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Enclosure | float
    ) -> Enclosure:
        parts = [part if isinstance(part, Enclosure) else self._constant(part) for part in inputs]
        return _OPERATIONS[ufunc](*parts)

    def _constant(self, value: float) -> Enclosure:
        values = np.full(len(self.low), value, float)
        return Enclosure.of_variable(values, values)

    @property
    def largest(self) -> Floats:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def smallest(self) -> Floats:
        """The least absolute value in each interval."""
        return np.maximum(np.maximum(self.low, -self.high), 0)

    def tightened(self) -> Enclosure:
        """Narrows the bounds by the samples, since interval arithmetic overestimates when t occurs
        twice.

        A smooth function strays from its samples by at most an eighth of their second difference.
        The margin here is four times that.
        """
        margin = np.abs(np.diff(self.samples, 2, axis=0)).max(0) / 2
        margin[self.steep | self.kinked] = np.nan
        low = np.fmax(self.low, self.samples.min(0) - margin)
        high = np.fmin(self.high, self.samples.max(0) + margin)
        varies = low != high
        return Enclosure(low, high, self.samples, self.steep & varies, self.kinked & varies)


def _negative(x: Enclosure) -> Enclosure:
    return replace(x, low=-x.high, high=-x.low, samples=-x.samples)


def _joined(
    x: Enclosure, y: Enclosure, x_counts: Mask | bool = True, y_counts: Mask | bool = True
) -> tuple[Mask, Mask]:
    """Where a function of x and y is steep, and where it is kinked."""
    return x.steep & x_counts | y.steep & y_counts, x.kinked & x_counts | y.kinked & y_counts


def _add(x: Enclosure, y: Enclosure) -> Enclosure:
    # A term that is lost in the rounding of the other leaves no trace, however steep it is.
    eps = np.finfo(float).eps
    flags = _joined(x, y, ~(x.largest < eps * y.smallest), ~(y.largest < eps * x.smallest))
    return Enclosure(x.low + y.low, x.high + y.high, x.samples + y.samples, *flags).tightened()


def _multiply(x: Enclosure, y: Enclosure) -> Enclosure:
    ends = np.array([x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high])
    return Enclosure(ends.min(0), ends.max(0), x.samples * y.samples, *_joined(x, y)).tightened()


def _spans_too_much(low: Floats, high: Floats) -> Mask:
    """Whether the exponent of an exponential has too wide a range for the samples to resolve."""
    return np.clip(high, *_EXPONENTS) - np.clip(low, *_EXPONENTS) > _WIDEST_RANGE


def _nears_zero(x: Enclosure) -> Mask:
    return x.largest > _LARGEST_RATIO * x.smallest


def _exp(x: Enclosure) -> Enclosure:
    low, high = np.exp(x.low), np.exp(x.high)
    steep, varies = x.steep | _spans_too_much(x.low, x.high), low != high
    return Enclosure(low, high, np.exp(x.samples), steep & varies, x.kinked & varies)


def _log(x: Enclosure) -> Enclosure:
    low, high = np.log(np.maximum(x.low, 0)), np.log(x.high)
    return Enclosure(low, high, np.log(x.samples), x.steep | _nears_zero(x), x.kinked)


def _constant_power(x: Enclosure, power: float) -> Enclosure:
    is_whole = float(power).is_integer()
    nearest, farthest = x.smallest**power, x.largest**power
    low, high = np.minimum(nearest, farthest), np.maximum(nearest, farthest)
    steep = x.steep
    if not (is_whole and 0 <= power <= _HIGHEST_SMOOTH_DEGREE):
        steep = steep | _spans_too_much(np.log(low), np.log(high))
    if not is_whole or power < 0:
        steep = steep | _nears_zero(x)
    if is_whole and power % 2:
        ends = x.low**power, x.high**power
        has_pole = np.isinf(high) & (x.low <= 0)
        low = np.where(has_pole, -np.inf, np.minimum(*ends))
        high = np.where(has_pole, np.inf, np.maximum(*ends))
    return Enclosure(low, high, x.samples**power, steep, x.kinked).tightened()


def _power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    power = exponent.low[0]
    if (exponent.low == power).all() and (exponent.high == power).all():
        return _constant_power(base, power)
    return _exp(_multiply(exponent, _log(base)))


def _cos(x: Enclosure, shift: float = 0) -> Enclosure:
    low, high = x.low - shift, x.high - shift

    def passes(angle: float) -> Mask:
        return np.ceil((low - angle) / (2 * np.pi)) <= np.floor((high - angle) / (2 * np.pi))

    return Enclosure(
        np.where(passes(np.pi), -1, np.minimum(np.cos(low), np.cos(high))),
        np.where(passes(0), 1, np.maximum(np.cos(low), np.cos(high))),
        np.cos(x.samples - shift),
        x.steep | (high - low > _WIDEST_RANGE),
        x.kinked,
    )


def _minimum(x: Enclosure, y: Enclosure) -> Enclosure:
    gap = _add(x, _negative(y))
    is_tie = gap.largest <= _ROUNDING * x.smallest
    steep, kinked = _joined(x, y, ~(gap.low > 0), ~(gap.high < 0))
    return Enclosure(
        np.minimum(x.low, y.low),
        np.minimum(x.high, y.high),
        np.minimum(x.samples, y.samples),
        steep,
        kinked | (gap.low <= 0) & (gap.high >= 0) & ~is_tie,
    ).tightened()


_OPERATIONS: dict[np.ufunc, Callable[..., Enclosure]] = {
    np.negative: _negative,
    np.add: _add,
    np.subtract: lambda x, y: _add(x, _negative(y)),
    np.multiply: _multiply,
    np.divide: lambda x, y: _multiply(x, _constant_power(y, -1)),
    np.power: _power,
    np.sqrt: lambda x: _constant_power(x, 0.5),
    np.exp: _exp,
    np.log: _log,
    np.cos: _cos,
    np.sin: lambda x: _cos(x, np.pi / 2),
    np.minimum: _minimum,
    np.maximum: lambda x, y: _negative(_minimum(_negative(x), _negative(y))),
}
