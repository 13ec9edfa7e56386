"""Holds a formula against the numeric solver, and finds how many digits its numbers need."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb

from relgui.analysis.sensitivity.derivatives import ExactDerivatives, Perturbation
from relgui.analysis.sensitivity.slopes import Kink
from relgui.analysis.solutions.dense import DenseSolution
from relgui.analysis.symbolic.exact.transient import LinearMeasure, value_and_slope
from relgui.maths.evaluation import value_of
from relgui.maths.tree import Math
from relgui.model.arrays import Floats
from relgui.model.errors import ModelError
from relgui.solve.estimates import Estimate, Estimates
from relgui.solve.linear.elimination import Elimination
from relgui.solve.rates import Rates

_TOLERANCE = 1e-9
_STEP = 1e-30
_MORE_DIGITS = (0, 2, 4, 6, 9, 12, 16, 24, 40, 80, 160, 300)
DOUBLE_DIGITS = 17


class DisagreementError(ModelError):
    def __init__(self) -> None:
        super().__init__(
            "No formula is shown, since the numeric solver did not confirm the one found."
        )


@dataclass(frozen=True)
class NumericReference:
    """What the solver gives, at some values of t or s. The first is the one that is shown."""

    values: Mapping[str, Fraction]
    answers: Estimates
    variable: str = ""
    points: Sequence[float] = (0.0,)
    kink: Kink | None = None  # at the first point, if the answers are derivatives

    def _of(self, formula: Math, point: float, digits: int | None = None, **more: int) -> arb:
        return value_of(formula, {**self.values, self.variable: Fraction(point)}, digits, **more)

    def value(self, formula: Math) -> Estimate:
        """The formula's own, which may have more digits than the solver's."""
        found = self._of(formula, self.points[0])
        value = 0.0 if found.contains(0) else float(found)
        return (
            Estimates.within(value, 1e-15)[0]
            if value or found.contains(0)
            else Estimate(0, out_of_range=True)
        )

    def confirm(self, formula: Math) -> None:
        confirmed = False
        for at, point in enumerate(self.points):
            wanted, error = float(self.answers.raw[at]), float(self.answers.errors[at])
            got = float(self._of(formula, point))
            if self.answers.out_of_range[at]:
                agrees = abs(got) > 1e290 if self.answers.values[at] else abs(got) < 1e-280
            elif math.isfinite(wanted) and math.isfinite(error):
                agrees = abs(got - wanted) <= _TOLERANCE * abs(wanted) + 100 * error + 1e-290
            else:
                continue
            if not agrees:
                raise DisagreementError
            confirmed = True
        if not confirmed:
            raise DisagreementError

    def digits(self, formula: Math, least: int, tolerance: float, *, everywhere: bool) -> int:
        """Terms that nearly cancel need more digits than their sum keeps."""
        points = self.points if everywhere else self.points[:1]
        exact = [self._of(formula, point) for point in points]
        for digits in (least + more for more in _MORE_DIGITS):
            rounded = (self._of(formula, point, digits) for point in points)
            if all(
                not abs(got - wanted) > abs(wanted) * tolerance + 1e-290
                for got, wanted in zip(rounded, exact, strict=True)
            ):
                break
        return digits

    def digits_in_doubles(self, formula: Math) -> float:
        """About how many survive if it is worked out in ordinary arithmetic."""
        if not self.answers[0].is_ordinary:
            return DOUBLE_DIGITS
        spread = float(self._of(formula, self.points[0], bits=53).rad())
        return -math.log10(max(1e-17, min(1, spread / abs(self.answers[0].value))))


def _time_scales(solution: DenseSolution) -> Floats:
    rates = solution.rates.values
    if not rates.size:
        return np.ones(1)
    life = solution.mttf[0].value if solution.mttf[0].is_ordinary else 0
    return np.geomspace(1 / solution.chain.exit_rates.max(), max(1 / rates.min(), life), 4)


def reference_values(
    solution: DenseSolution,
    values: Mapping[str, Fraction],
    measure: str,
    by: str,
    time: float | None,
) -> NumericReference:
    """With a time, it is tried at others too, from the shortest stay to the longest."""
    times = [] if time is None else [time, *_time_scales(solution).tolist()]
    view = solution.at(times) if times else solution.steady_state
    slopes = ExactDerivatives(view, measure)
    if not by:
        return NumericReference(values, slopes.value, "t", times or (0.0,))
    found = slopes.by_parameter(by)
    shown = found if time is None else ExactDerivatives(solution.at(time), measure).by_parameter(by)
    return NumericReference(values, found.values, "t", times or (0.0,), shown.kink)


def reference_transforms(
    solution: DenseSolution,
    values: Mapping[str, Fraction],
    linear: LinearMeasure,
    by: str,
    variable: str,
) -> NumericReference:
    """A tiny imaginary part carries any derivative."""
    chain, blueprint = solution.chain, solution.chain.blueprint
    rates, start = chain.rates.astype(complex), chain.start.astype(complex)
    step = _STEP * float(abs(values.get(by, 1)) or 1)
    if by:
        perturbations = [Perturbation(chain.scope, by, {}, way) for way in (-1, 1)]
        for numbers, texts in (
            (rates, blueprint.transitions.rates),
            (start, blueprint.states.start),
        ):
            below, above = np.array(
                [[n.slope(text) for text in texts.texts] for n in perturbations]
            )
            slopes = np.where(np.isnan(below), above, (below + above) / 2)
            numbers += 1j * step * slopes[texts.index]

    def carrying(pair: tuple[Fraction, Fraction]) -> complex:
        return complex(pair[0], step * float(pair[1]))

    amounts = np.zeros(blueprint.size, complex)
    amounts[list(linear.amounts)] = [
        carrying(value_and_slope(form)) for form in linear.amounts.values()
    ]
    kept = chain.live & ~(
        blueprint.states.down[blueprint.transitions.sources] & linear.before_failure
    )
    links = Rates(
        blueprint.size, blueprint.transitions.sources, blueprint.transitions.targets, rates
    ).only(kept)
    points, found, sizes = (1 / _time_scales(solution)).tolist(), [], []
    for s in points:
        leak = np.full(blueprint.size, s, complex)
        times = Elimination(links.dense(rates.dtype.type), leak).time_in_each(start)
        begins = carrying(value_and_slope(linear.at_start)) if linear.at_start else 0
        found.append((times @ amounts + begins) / s**linear.is_integral)
        sizes.append(np.abs(times) @ np.abs(amounts) / s**linear.is_integral)
    raw = np.imag(found) / step if by else np.real(found)
    errors = 1e-15 * np.array(sizes) * _STEP / step if by else 1e-15 * np.array(sizes)
    return NumericReference(values, Estimates(raw, errors), variable, points)
