"""A chain's measures, each worked out when first asked for. Every analysis starts from here."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from relgui.analysis.solutions.views import SteadyStateView, TransientView
from relgui.model.arrays import Floats, Ints, Precision
from relgui.model.compiled.chain import Chain
from relgui.model.errors import ModelError
from relgui.model.problems import Problem
from relgui.runtime import memory
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.first_passage import FirstPassage
from relgui.solve.rates import Rates, rates_of
from relgui.solve.steady_state import SteadyState
from relgui.solve.transient import dense
from relgui.solve.transient.dense import AbsorbingTransient, DenseTransient, Transient

if TYPE_CHECKING:
    from relgui.analysis.measures.expressions import Measure

ELIMINATION = "Subtraction-free elimination (Grassmann, Taksar and Heyman)"

_Result = TypeVar("_Result")


def solve_chain(chain: Chain, wanted_digits: int = accuracy.FULL_DIGITS) -> Solution:
    is_large = chain.blueprint.size > dense.MOST_STATES_SQUARED
    if chain.timing is None and chain.blueprint.truncation:
        from relgui.analysis.solutions.truncated import SparseTruncatedSolution, TruncatedSolution

        memory.check_room(chain.blueprint.size, len(chain.rates))
        return (SparseTruncatedSolution if is_large else TruncatedSolution)(chain, wanted_digits)
    if chain.timing is None and is_large:
        from relgui.analysis.solutions.sparse import large_solution

        return large_solution(chain, wanted_digits)
    if chain.timing is None:
        return Solution(chain, wanted_digits)
    from relgui.analysis.solutions.timed import TimedSolution

    return TimedSolution(chain, wanted_digits)


class Solution:
    """For constant rates. Use `solve_chain`, unless only the structure is wanted."""

    is_large = False
    is_fitted = False  # whether durations make its figures approximate

    def __init__(self, chain: Chain, wanted_digits: int = accuracy.FULL_DIGITS) -> None:
        self.chain = chain
        self.wanted_digits = wanted_digits
        # Then its imaginary parts carry a derivative. See derivatives.py.
        self.is_complex = np.iscomplexobj(chain.rates)
        self._measures: dict[str, Measure] = {}
        self.down = chain.blueprint.down

    @cached_property
    def rates(self) -> Rates:
        blueprint = self.chain.blueprint
        return rates_of(blueprint.size, blueprint.sources, blueprint.targets, self.chain.rates)

    @property
    def elimination_error(self) -> float:
        return accuracy.elimination_error(len(self.down))

    @property
    def steady_state_error(self) -> float:
        return self.elimination_error

    def method(self, *, at_times: bool) -> str:
        """How the figures that have been asked for were found."""
        return ELIMINATION + f"; at a time, {DenseTransient.methods[0]}" * at_times

    def _eliminated(
        self, solve: Callable[[Precision], _Result], in_range: Callable[[_Result], bool]
    ) -> _Result:
        """Solves in doubles, and again with a wider range of numbers if that was too narrow."""
        with np.errstate(all="ignore"):
            if self.is_complex:
                return solve(self.chain.rates.dtype.type)
            result = solve(np.float64)
            if accuracy.EXTENDED and not self.rates.is_sparse and not in_range(result):
                return solve(accuracy.EXTENDED)
        return result

    @cached_property
    def limit(self) -> SteadyState:
        found = self._eliminated(
            lambda precision: SteadyState(self.rates, self.chain.start, precision),
            lambda found: bool((found.probabilities[found.support] > accuracy.SMALLEST).all()),
        )
        if not (self.is_complex or np.isfinite(found.probabilities).all()):
            raise ModelError(
                "The long run cannot be worked out: some states are reached so seldom that the "
                "chance is beyond the range of the computer's numbers."
            )
        return found

    @cached_property
    def steady_state(self) -> SteadyStateView:
        return SteadyStateView(self)

    def _passage(self, rates: Rates) -> FirstPassage:
        return self._eliminated(
            lambda precision: FirstPassage(rates, self.chain.start, self.down, precision),
            lambda found: not np.isnan(found.mean_from_each).any(),
        )

    @cached_property
    def passage_from_each(self) -> FirstPassage:
        return self._passage(self.rates)

    @cached_property
    def passage(self) -> FirstPassage:
        """For what happens from the start, which an overflow elsewhere must not spoil."""
        if self.rates.is_sparse or not np.isnan(self.passage_from_each.mean_from_each).any():
            return self.passage_from_each
        before = self.rates.stopped_at(self.down)
        reached = before.reachable_from(self.chain.start != 0)
        return self._passage(before.stopped_at(~reached))

    @cached_property
    def mttf_from_each(self) -> Estimates:
        means, started = self.passage_from_each.mean_from_each, self.passage.mean_from_each
        return self.estimated(np.where(np.isnan(means) & np.isfinite(started), started, means))

    def estimated(self, values: ArrayLike) -> Estimates:
        """Values that come from elimination, with their error."""
        return Estimates.within(values, self.elimination_error)

    @cached_property
    def mttf(self) -> Estimates:
        return self.estimated(self.passage.mean)

    @cached_property
    def mttf_sd(self) -> Estimates:
        with np.errstate(all="ignore"):
            mean, deviation = self.passage.mean, self.passage.deviation
        cancellation = (
            max(1, float(abs(mean / deviation)) ** 2 / 8) if 0 < deviation < np.inf else 1
        )
        return Estimates.within(deviation, self.elimination_error * cancellation)

    @cached_property
    def chance_of_failing(self) -> Estimates:
        with np.errstate(all="ignore"):
            chance = np.atleast_1d(self.passage.chance)
        floor = np.finfo(chance.dtype).tiny * self.passage.possible
        return Estimates(chance, np.abs(chance) * self.elimination_error + floor)

    @property
    def fails_for_certain(self) -> bool:
        return self.passage.certain

    @property
    def chance_of_escape(self) -> Estimates:
        return self.estimated(self.passage.chance_of_escape)

    @property
    def remarks(self) -> list[Problem]:
        """On the figures that have been asked for so far."""
        return []

    def earned_until_failure(self, reward: str) -> Estimates:
        """Undefined where failure may never come."""
        if not self.passage.certain:
            return Estimates(np.full(1, np.nan), np.zeros(1))
        with np.errstate(all="ignore"):
            return self.earned(self.estimated(self.passage.time_in_each), reward)

    def earned(self, weights: Estimates, reward: str) -> Estimates:
        return weights.total(self.chain.reward_rates[reward], self.chain.reward_sizes[reward])

    def _course(self, rates: Rates, start: Floats, states: Ints) -> AbsorbingTransient:
        """`states` are those that it has, before any last one for "failed"."""
        return DenseTransient(rates, start, self.wanted_digits)

    @cached_property
    def whole(self) -> tuple[Ints, Transient]:
        """The reachable states, and their evolution."""
        states = np.flatnonzero(self.rates.reachable_from(self.chain.start != 0))
        return states, self._course(self.rates.among(states), self.chain.start[states], states)

    @cached_property
    def unfailed(self) -> tuple[Ints, AbsorbingTransient]:
        """The up states reached before any failure, evolving with a last state for "failed"."""
        start, before = self.chain.start, self.rates.stopped_at(self.down)
        states = np.flatnonzero(before.reachable_from(start != 0) & ~self.down)
        numbers = np.full(before.size, len(states), np.int32)
        numbers[states] = np.arange(len(states))
        rates = before.renumbered(states, numbers, len(states) + 1)
        return states, self._course(rates, np.append(start[states], start[self.down].sum()), states)

    def measure(self, expression: str) -> Measure:
        from relgui.analysis.measures.expressions import Measure

        if expression not in self._measures:
            self._measures[expression] = Measure(self, expression)
        return self._measures[expression]

    def at(self, times: ArrayLike) -> TransientView:
        return TransientView(self, np.atleast_1d(np.asarray(times, dtype=float)))
