"""Exact derivatives of any measure with respect to parameters, or to the rates of single arrows.

A rate gets a tiny imaginary part, which the solver carries through the same steps as the value
(the complex step), so no two results are ever subtracted. The MTTF has an adjoint, which gives all
of its derivatives for the price of one more elimination.

The solver is smooth in the rates, so a kink can come only from an expression. There the step is
taken in both directions, and the derivative is the mean of the two slopes.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from relgui.analysis.measures.built_in import PFH
from relgui.analysis.measures.expressions import MeasureExpression, basic, basic_complement
from relgui.analysis.sensitivity.differences import Differences
from relgui.analysis.sensitivity.slopes import Slope, differ, last_kink, mean_of
from relgui.analysis.solutions.chain_solution import ChainSolution, with_states
from relgui.analysis.solutions.dense import DenseSolution, constant_rate_solution
from relgui.analysis.solutions.protocol import Solution, TransientView, View
from relgui.model.arrays import Floats
from relgui.model.compiled.blueprint import Formulas
from relgui.model.errors import ExpressionError
from relgui.model.expressions.names import names_in
from relgui.model.expressions.scope import Scope
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.first_passage import FirstPassage
from relgui.solve.storage import MOST_STATES_DENSE
from relgui.solve.transient import dense

# Expressions are exact to 60 digits, so a change this small is a derivative to 25.
_NUDGE = Fraction(1, 10**25)
_STEP = 1e-25
# Curvature alone sets the slopes over such a nudge apart by less than this elasticity.
_CURVATURE = 1e-18
_AT_ZERO = Fraction(1, 10**75)
_MOST_STATES_EXTENDED = 24


class Nudge:
    """How each expression in a model changes with one parameter, through those defined by it."""

    def __init__(
        self, scope: Scope, name: str, users: Mapping[str, set[str]], way: int = 1
    ) -> None:
        """`way` is 1 for the slopes as the parameter rises, and -1 for those as it falls."""
        self._scope, self.value, self.way = scope, scope.parameter(name), way
        self.size = float(abs(self.value)) or 1.0
        # At 0 nothing says what is small, so the step is far smaller still.
        self.reach = abs(self.value) or _AT_ZERO
        self._change = way * self.reach * _NUDGE
        self.scope = scope.with_value(name, self.value + self._change)
        self.slopes: dict[str, float] = {}
        pending, seen = [name], {name}
        while pending:
            for text in users.get(pending.pop(), ()):
                if text in scope.definitions and text not in seen:
                    seen.add(text)
                    pending.append(text)
                self.slopes[text] = self.slope(text)

    def slope(self, text: str) -> float:
        try:
            return float((self.scope.exact(text) - self._scope.exact(text)) / self._change)
        except ExpressionError:
            return np.nan

    def of(self, formulas: Formulas) -> Floats:
        slopes = np.zeros(len(formulas.texts))
        for text in self.slopes.keys() & formulas.numbers.keys():
            slopes[formulas.numbers[text]] = self.slopes[text]
        return slopes[formulas.index]


def can_step(view: View, expression: str) -> bool:
    """Whether `Derivatives` applies. Only the dense methods carry a complex step."""
    solution = view.solution
    if PFH in MeasureExpression(solution, expression).basics:  # it may come from another chain
        return False
    most = dense.MOST_STATES_SQUARED if isinstance(view, TransientView) else MOST_STATES_DENSE
    if not (isinstance(solution, ChainSolution) and solution.has_constant_rates):
        return False
    return len(solution.down) <= most or expression == "mttf"


class Derivatives:
    """Of one measure, at the times of one view."""

    def __init__(self, view: View, expression: str, time: str | None = None) -> None:
        """`time` is the expression for the view's last time, in case that rests on a parameter."""
        self._view, self._time = view, time
        self._solution = constant_rate_solution(with_states(view.solution, "Sensitivity"))
        self._chain, self._expression = self._solution.chain, expression
        self._measure = MeasureExpression(view.solution, expression)
        self.value = self._measure.at(view)

    @cached_property
    def _users(self) -> dict[str, set[str]]:
        """For each parameter, the expressions and the parameters that use it."""
        blueprint, definitions = self._chain.blueprint, self._chain.scope.definitions
        columns = [
            blueprint.transitions.rates,
            blueprint.states.start,
            *blueprint.rewards.per_time.values(),
            *blueprint.rewards.per_jump.values(),
        ]
        users: dict[str, set[str]] = {}
        pairs = [(text, text) for column in columns for text in column.texts]
        for user, text in [*pairs, *definitions.items()]:
            for name in names_in(text, definitions):
                users.setdefault(name, set()).add(user)
        return users

    def by_parameter(self, name: str) -> Slope:
        fall, rise = (Nudge(self._chain.scope, name, self._users, way) for way in (-1, 1))
        is_smooth = not self._measure.may_have_kinks and all(
            math.isclose(slope, fall.slopes[text], rel_tol=1e-15)
            for text, slope in rise.slopes.items()
        )
        nudges = [] if is_smooth else [n for n in (fall, rise) if self._stays_valid(n)]
        # A root has no slope at 0, though it has a value on one side.
        if not nudges or any(map(math.isnan, rise.slopes.values())):
            nudges = [rise]
        is_large = self._chain.blueprint.size > MOST_STATES_DENSE
        # The step is carried by the rates, and cannot move the time itself.
        moves_time = self._time and any(nudge.slope(self._time) for nudge in (fall, rise))
        if moves_time or (is_large and not all(map(self._suits_adjoint, nudges))):
            return Differences(self._view, self._expression, self._time).by_parameter(name)
        above = self._one_side(nudges[-1])
        if len(nudges) == 1:
            return Slope(above)
        try:
            below = self._one_side(fall)
        except ExpressionError:  # the measure itself ends here
            return Slope(above)
        sizes = np.abs(self.value.values)
        if basic_complement(self._solution, self._measure.only_basic or ""):
            sizes = np.minimum(sizes, 1 - sizes)
        with np.errstate(invalid="ignore"):
            is_kinked = differ(below, above, _CURVATURE * sizes / rise.size)
        return Slope(mean_of(below, above), last_kink(below, above, is_kinked))

    def _stays_valid(self, nudge: Nudge) -> bool:
        """Whether every expression keeps a value, and no rate or start falls below 0."""
        chain, blueprint = self._chain, self._chain.blueprint
        return not any(map(math.isnan, nudge.slopes.values())) and not any(
            (nudge.way * nudge.of(formulas)[values == 0] < 0).any()
            for formulas, values in (
                (blueprint.transitions.rates, chain.rates),
                (blueprint.states.start, chain.start),
            )
        )

    def _suits_adjoint(self, nudge: Nudge) -> bool:
        chain, blueprint = self._chain, self._chain.blueprint
        return bool(
            self._has_adjoint
            and chain.rates[nudge.of(blueprint.transitions.rates) != 0].all()
            and not nudge.of(blueprint.states.start).any()
        )

    def _one_side(self, nudge: Nudge) -> Estimates:
        chain, blueprint = self._chain, self._chain.blueprint
        rates, start = nudge.of(blueprint.transitions.rates), nudge.of(blueprint.states.start)
        if self._suits_adjoint(nudge):
            slopes = self._adjoint
            return Estimates(slopes.raw[None] @ rates, slopes.errors[None] @ np.abs(rates))
        step = nudge.way * _STEP * float(nudge.reach)
        extended = accuracy.EXTENDED and blueprint.size <= _MOST_STATES_EXTENDED
        kind = np.clongdouble if extended else np.complex128

        def moved(values: Floats, slopes: Floats) -> Floats:
            return (values + 1j * step * slopes).astype(kind)

        nudged = replace(
            chain,
            rates=moved(chain.rates, rates),
            start=moved(chain.start, start),
            state_rewards={
                k: moved(v, nudge.of(blueprint.rewards.per_time[k]))
                for k, v in chain.state_rewards.items()
            },
            jump_rewards={
                k: moved(v, nudge.of(blueprint.rewards.per_jump[k]))
                for k, v in chain.jump_rewards.items()
            },
        )
        return self._stepped(DenseSolution(nudged), nudge, step, nudge.size)

    def by_arrow(self) -> Floats:
        """The measure's change for a relative change in each arrow's rate, at the last time."""
        rates = self._chain.rates
        if self._has_adjoint:
            return self._adjoint.values * rates
        found = np.zeros(len(rates))
        steps = (_STEP, -_STEP) if self._measure.may_have_kinks else (_STEP,)
        for arrow, step in product(np.flatnonzero(self._chain.live).tolist(), steps):
            nudged = rates.astype(complex)
            nudged[arrow] *= 1 + 1j * step
            chain = replace(self._chain, rates=nudged, start=self._chain.start.astype(complex))
            found[arrow] += self._stepped(DenseSolution(chain), None, step, 1).values[-1] / len(
                steps
            )
        return found

    def _stepped(
        self, solution: Solution, nudge: Nudge | None, step: float, size: float
    ) -> Estimates:
        view = (
            solution.at(self._view.times)
            if isinstance(self._view, TransientView)
            else solution.steady_state
        )
        basics, noise = {}, {}
        with np.errstate(all="ignore"):
            for name in self._measure.basics:
                plain, values = basic(self._view, name), basic(view, name).raw
                errors = plain.errors
                # A probability near 1 has few digits in its change, and its complement has them
                # all.
                if other := basic_complement(self._solution, name):
                    small = plain.values > 0.5
                    values = np.where(small, values.real - 1j * basic(view, other).raw.imag, values)
                    errors = np.where(small, basic(self._view, other).errors, errors)
                # A rate that was 0 may change where the chain ends, and then there is no
                # derivative.
                same = (
                    np.abs(values.real - plain.values)
                    <= 1e-8 * np.abs(plain.values) + 1e-12 * np.abs(values.imag) + 1e-280
                )
                basics[name] = np.where(same, values, complex(np.nan, np.nan)).astype(complex)
                noise[name] = errors.astype(float) * (4 if values.dtype == complex else 0.02)
            scope, gain = self._chain.scope, _STEP / float(_NUDGE)
            moved = nudge.scope if nudge else None
            slope = self._measure.combined(basics, scope, moved, gain, one_sided=True).imag / step
            error = np.abs(slope) * self.value.relative_errors.astype(float).clip(1e-13, 1e-8)
            for name, errors in noise.items():
                if np.any(basics[name].imag):
                    real = {key: value.real.astype(complex) for key, value in basics.items()}
                    shifted = {**real, name: real[name] + 1j * _STEP * errors}
                    error = (
                        error + np.abs(self._measure.combined(shifted, scope).imag) / _STEP / size
                    )
        slope = np.where(np.isfinite(self.value.values), slope, np.nan)
        if nudge and not nudge.value:
            # What the step itself leaves: of x² about 1e-100, and of a root, which has no slope,
            # 1e50.
            slope = np.where(
                np.abs(slope) < 1e-80, 0, np.where(np.abs(slope) > 1e45, np.nan, slope)
            )
        # A slope that rounding could explain is 0. A truncation error is no reason to think so.
        if not self._chain.blueprint.from_template.truncation:
            slope = np.where(np.abs(slope) < error, 0, slope)
        return Estimates(slope, np.where(np.isfinite(slope), error, 0))

    @cached_property
    def _has_adjoint(self) -> bool:
        return (
            self._measure.only_basic == "mttf"
            and len(self.value) == 1
            and self.value[0].is_ordinary
        )

    @cached_property
    def _adjoint(self) -> Estimates:
        """∂MTTF/∂rate for each arrow: the time spent at its source, times the life that it gains.

        Lives are taken relative to the busiest state, since those of a stiff chain agree in nearly
        all their digits.
        """
        solution, blueprint = self._solution, self._chain.blueprint
        with np.errstate(all="ignore"):
            spent = solution.passage.time_in_each.astype(float)
            anchor = int(spent.argmax())
            life = float(solution.passage.mean_from_each[anchor])
            ends = solution.down | (np.arange(blueprint.size) == anchor)
            race = FirstPassage(solution.rates, self._chain.start, ends, np.float64)
            delay = race.mean_from_each
            risk = (race.earned_from_each(self._chain.failure_rates) + solution.down) * life
            gain, size = delay - risk, delay + risk
            counts = (spent[blueprint.transitions.sources] > 0) & self._chain.live
            slopes = spent[blueprint.transitions.sources] * (
                gain[blueprint.transitions.targets] - gain[blueprint.transitions.sources]
            )
            errors = spent[blueprint.transitions.sources] * (
                size[blueprint.transitions.targets] + size[blueprint.transitions.sources]
            )
        return Estimates(
            np.where(counts, slopes, 0), np.where(counts, errors, 0) * solution.elimination_error
        )
