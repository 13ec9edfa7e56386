"""Measures as functions of time, and as Laplace transforms."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from relgui.analysis.measures.built_in import ACCUMULATED
from relgui.analysis.symbolic.exact.chain import ExactChain
from relgui.maths import tree
from relgui.maths.algebra import Algebra
from relgui.maths.forms import Form
from relgui.maths.inverse_laplace.numeric import NumericChain, NumericTransform, ValueAndSlope
from relgui.maths.inverse_laplace.symbolic import NoClosedFormError, SymbolicInverter
from relgui.maths.ratios import TooLongError, added
from relgui.maths.state_elimination import EXIT, START
from relgui.maths.tree import Math
from relgui.model import limits
from relgui.model.errors import ModelError, listed

_LONGEST_SYMBOLIC = 500


@dataclass(frozen=True)
class LinearMeasure:
    """A weighted sum of the state probabilities, or its integral over time."""

    amounts: Mapping[int, Form]
    before_failure: bool = False
    is_integral: bool = False
    at_start: Form | None = None  # what an integral starts from


class ExactTransient:
    def __init__(
        self,
        chain: ExactChain[Form],
        algebra: Algebra,
        inverter: SymbolicInverter,
        blank: Sequence[str],
    ) -> None:
        """`blank` names the parameters whose values are only stand-ins."""
        self._blank = blank
        self._chain, self._algebra, self.inverter = chain, algebra, inverter
        self._transforms: dict[bool, dict[int, Form]] = {}
        self._numeric: dict[bool, NumericChain] = {}
        self.used_numbers = False

    def linear(self, name: str) -> LinearMeasure | None:
        chain = self._chain
        rewards, down = chain.solution.chain.reward_rates, chain.solution.down
        if name in rewards:
            return LinearMeasure(chain.amounts(name))
        if name.removeprefix(ACCUMULATED) in rewards:
            return LinearMeasure(chain.amounts(name.removeprefix(ACCUMULATED)), is_integral=True)
        match name:
            case "reliability":
                return LinearMeasure(chain.ones(~down), before_failure=True)
            case "unreliability":
                failed = chain.weighted(chain.start, chain.ones(down))
                return LinearMeasure(chain.amounts("failure_frequency"), True, True, failed)
            case "expected_failures":
                return LinearMeasure(chain.amounts("failure_frequency"), is_integral=True)
            case "hazard" | "mean_availability" | "mean_unavailability" | "t":
                return None
        return LinearMeasure(chain.amounts(name))

    def name_transforms(self, naming: Callable[[int, Form], Form] | None) -> dict[int, Form]:
        found = self._chain.transforms(self._algebra.s, before_failure=False, naming=naming)
        self._transforms[False] = found
        return found

    def _parts(self, linear: LinearMeasure) -> list[Form]:
        first, s = linear.before_failure, self._algebra.s
        if first not in self._transforms:
            self._transforms[first] = self._chain.transforms(s, before_failure=first)
        each = self._transforms[first]
        parts = [
            linear.amounts[at] * each[at] for at in sorted(each.keys() & linear.amounts.keys())
        ]
        return parts + ([linear.at_start] if linear.at_start else [])

    def transform(self, linear: LinearMeasure) -> Form:
        whole = sum(self._parts(linear), self._algebra.zero)
        return whole / self._algebra.s if linear.is_integral else whole

    def function(self, name: str) -> Form:
        time = Form(self._algebra.ring, None, lambda: tree.TIME)
        if linear := self.linear(name):
            return self._inverse(linear)
        if name == "hazard":
            density = LinearMeasure(self._chain.amounts("failure_frequency"), before_failure=True)
            return self._inverse(density) / self.function("reliability")
        if name.startswith("mean_"):
            return (
                self._inverse(LinearMeasure(self._chain.amounts(name[5:]), is_integral=True)) / time
            )
        return time

    def _inverse(self, linear: LinearMeasure) -> Form:
        def lazily(*, slope: bool) -> Form:
            return Form(self._algebra.ring, None, lambda: self._written(linear, slope=slope))

        # A derivative is taken of the transform, which is right even where roots coincide.
        return replace(lazily(slope=False), slope=lazily(slope=True) if self._algebra.by else None)

    def _written(self, linear: LinearMeasure, *, slope: bool) -> Math:
        numeric = self._in_numbers(linear, slope=slope)
        if self._algebra.symbols and numeric.highest_degree <= 2:
            with suppress(NoClosedFormError, TooLongError, ZeroDivisionError):
                if (found := self._in_symbols(linear, slope=slope)).size <= _LONGEST_SYMBOLIC:
                    return found
        if self._blank:
            raise ModelError(f"It has no short form. Give {listed(self._blank)} a value.")
        self.used_numbers = True
        return numeric.inverse()

    def _in_symbols(self, linear: LinearMeasure, *, slope: bool) -> Math:
        s = self._algebra.s
        parts = [part / s if linear.is_integral else part for part in self._parts(linear)]
        ratios = [(part.slope or self._algebra.zero if slope else part).ratio for part in parts]
        known = [ratio for ratio in ratios if ratio is not None]
        if len(known) < len(ratios):
            raise TooLongError
        # The terms of a sum are shorter, unless they share roots that only the sum tidies.
        if any(f.degrees[0] > 1 for ratio in known for f, n in ratio.powers.items() if n < 0):
            known = [added(self._algebra.ring, known)]
        return self.inverter.inverse([ratio for ratio in known if ratio])

    def _in_numbers(self, linear: LinearMeasure, *, slope: bool) -> NumericTransform:
        first = linear.before_failure
        if first not in self._numeric:
            states = self._chain.reached(before_failure=first)
            if len(states) > limits.EXPONENTIAL_STATES:
                raise ModelError(
                    f"A function of time is written out for up to {limits.EXPONENTIAL_STATES} "
                    f"states, and this one rests on {len(states)}."
                )
            arrows = {
                ends: value_and_slope(rate) for ends, rate in self._chain.within(states).items()
            }
            start = {to: arrows.pop((at, to)) for at, to in list(arrows) if at == START}
            self._numeric[first] = NumericChain(states, arrows, start, EXIT)
        amounts = {at: value_and_slope(amount) for at, amount in linear.amounts.items()}
        found = self._numeric[first].transform(amounts, slope=slope)
        begins = value_and_slope(linear.at_start or self._algebra.zero)[slope]
        return found.integral(begins) if linear.is_integral else found


def value_and_slope(form: Form) -> ValueAndSlope:
    """Its present value, and that of its derivative."""
    values = []
    for part in (form, form.slope):
        if part is not None and part.ratio is None:
            raise TooLongError
        values.append(Fraction(0) if part is None or part.ratio is None else part.ratio.value)
    return values[0], values[1]
