"""A solution whose chain is too large for dense matrices, or to keep every state at every time."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from relgui.analysis.solutions.dense import (
    ConstantRateSteadyState,
    ConstantRateTransient,
    DenseSolution,
)
from relgui.model.arrays import Floats, Ints, Mask
from relgui.model.compiled.chain import Chain
from relgui.model.errors import listed
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.rates import Rates
from relgui.solve.steady_state import fates
from relgui.solve.transient import dense
from relgui.solve.transient.dense import AbsorbingTransient


class SparseSolution(DenseSolution):
    is_large = True

    @cached_property
    def _rounding(self) -> float:
        """Errors in the rates multiply along a path, and no state is far along one."""
        return accuracy.elimination_error(self.rates.longest_path(self.chain.start))

    @property
    def elimination_error(self) -> float:
        solver = self.passage.solver
        return self._rounding + (2 * solver.error if solver else 0)

    @property
    def steady_state_error(self) -> float:
        return self._rounding + self.limit.error

    @cached_property
    def lasting(self) -> Mask:
        """The states that have any probability in the long run."""
        return fates(self.rates, self.chain.start)[2]

    def method(self, *, at_times: bool) -> str:
        solver = self.passage.solver
        steady = sorted(self.limit.methods | (solver.methods if solver else set()))
        words = f"Subtraction-free: {listed(steady)}"
        if at_times and (used := self._time_methods()):
            words += f"; at a time, {listed(dict.fromkeys(used))}"
        return words

    def _time_methods(self) -> list[str]:
        return [*self.whole[1].methods, *self.unfailed[1].methods]

    def _course(self, rates: Rates, start: Floats, states: Ints) -> AbsorbingTransient:
        if rates.size <= dense.MOST_STATES_SQUARED:
            return super()._course(rates.plain, start, states)
        from relgui.solve.transient.sparse import SparseTransient

        probes = partial(_usual_weights, self.chain, states, rates.size)
        return SparseTransient(rates, start, self.wanted_digits, probes)

    # The view is not cached: a cycle of references would hold gigabytes until it was collected.
    @property
    def steady_state(self) -> ConstantRateSteadyState:
        return _WideSteadyState(self)

    def _transient(self, times: Floats) -> ConstantRateTransient:
        return SummingView(self, times)


def _usual_weights(chain: Chain, states: Ints, size: int) -> list[Floats]:
    extra = size - len(states)
    down = np.append(chain.blueprint.down[states], [True] * extra).astype(float)
    return [down, 1 - down, np.append(chain.failure_rates[states], [0] * extra)]


class _WideSteadyState(ConstantRateSteadyState):
    """A quotient of two probabilities can be ordinary, though no float could hold either."""

    solution: SparseSolution

    def share(self, states: Mask) -> Estimates:
        """Where the chain is sure to end among these states, or outside them, nothing is solved."""
        inside = states[self.solution.lasting]
        if inside.all() or not inside.any():
            return Estimates(inside[:1].astype(float), np.zeros(1))
        return super().share(states)

    def _scaled_total(self, weights: Floats | Mask) -> tuple[float, int]:
        limit = self.solution.limit
        states = np.flatnonzero((weights != 0) & limit.support)
        powers = limit.powers[states]
        top = int(powers.max()) if states.size else 0
        terms = np.ldexp(limit.weights[states], (powers - top).clip(-2000).astype(np.int32))
        return float((terms * weights[states]).sum()), top

    def _between_failures(self, states: Mask, plain: Estimates) -> Estimates:
        if self.failure_frequency.raw[0] > accuracy.SMALLEST:
            return plain
        time, time_power = self._scaled_total(states)
        failures, power = self._scaled_total(self.solution.chain.failure_rates)
        if not min(time, failures) > accuracy.SMALLEST:
            return plain
        with np.errstate(all="ignore"):
            found = np.ldexp(time / failures, np.clip(time_power - power, -5000, 5000))
        error = 2 * self.solution.steady_state_error
        return Estimates.within(found if np.isfinite(found) else np.nan, error)

    @property
    def mut(self) -> Estimates:
        return self._between_failures(~self.solution.down, super().mut)

    @property
    def mdt(self) -> Estimates:
        return self._between_failures(self.solution.down, super().mdt)

    @property
    def mtbf(self) -> Estimates:
        return self._between_failures(np.ones_like(self.solution.down), super().mtbf)


class SummingView(ConstantRateTransient):
    """Asks for sums over the states, unless each state's probability has been asked for already."""

    def _summed(self, weights: Floats | Mask, sizes: Floats | None, part: int) -> Estimates:
        if "_whole" in vars(self):
            return self._whole[part].total(weights, sizes)
        states, course = self.solution.whole
        gains, costs = (
            course.totals(self.times, np.maximum(sign * weights[states], 0.0))[part]
            for sign in (1, -1)
        )
        errors = gains.errors + costs.errors
        if sizes is not None and (sizes > np.abs(weights)).any():
            whole = course.totals(self.times, sizes[states])[part]
            errors = whole.errors + whole.raw * np.finfo(float).eps
        return Estimates(gains.raw - costs.raw, errors)

    def total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        return self._summed(weights, sizes, 0)

    def mean_total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        return self._summed(weights, sizes, 1)

    def total_so_far(self, weights: Floats, sizes: Floats | None = None) -> Estimates:
        return self.mean_total(weights, sizes).times(self.times)

    def _unfailed_total(self, weights: Floats | Mask) -> Estimates:
        return self.solution.unfailed[1].totals(self.times, weights.astype(float))[0]
