"""The solution of a truncated chain. Each error includes a bound on what was left out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relgui.analysis.findings import Findings
from relgui.analysis.solutions import truncation_figures
from relgui.analysis.solutions.chain_solution import ChainSolution, ChainSteadyState, ChainTransient
from relgui.analysis.solutions.dense import DenseSolution
from relgui.analysis.solutions.protocol import TRUNCATION, TransientView
from relgui.analysis.solutions.truncation_bounds import TruncationBounds
from relgui.model.arrays import Floats, Mask
from relgui.solve.estimates import Estimates, JointEstimates


def _widened(estimates: Estimates, bound: Floats | float) -> Estimates:
    """Adds a truncation bound to the errors. An infinite bound gives an error of NaN, since an
    infinite error would mean overflow."""
    errors = estimates.errors + bound
    return Estimates(estimates.raw, np.where(np.isinf(bound), np.nan, errors))


def _distribution(probabilities: Estimates, bound: Floats) -> JointEstimates:
    return JointEstimates(probabilities.raw, probabilities.errors + bound[..., None], bound)


def _largest(weights: Floats | Mask) -> float:
    """The largest absolute weight of any state. For a set of states (a mask) the result is 1, since
    the set may hold states that truncation left out."""
    return 1 if weights.dtype == bool else float(np.abs(weights).max())


class TruncatedSolution(ChainSolution):
    approximation = TRUNCATION

    def __init__(self, nominal: DenseSolution) -> None:
        # Few digits are expected here, so only a figure that has none gets a warning.
        super().__init__(nominal.chain, 1)
        self._nominal, self.is_large = nominal, nominal.is_large

    @property
    def nominal(self) -> DenseSolution:
        return self._nominal

    @cached_property
    def leakage(self) -> TruncationBounds:
        return TruncationBounds(self.chain)

    @property
    def steady_state(self) -> TruncatedSteadyState:
        return TruncatedSteadyState(self)

    def _transient(self, times: Floats) -> TruncatedTransient:
        return TruncatedTransient(self, times)

    def method(self, *, at_times: bool) -> str:
        return self.nominal.method(at_times=at_times)

    @property
    def assumptions(self) -> list[str]:
        return [
            "The truncation leaves states out, and bounds on their effect set the digits.",
            *self.nominal.assumptions,
        ]

    def bounds(self, views: Sequence[tuple[str, TransientView]]) -> Findings:
        transient = [
            (name, float(view.bound[0]))
            for name, view in views
            if isinstance(view, TruncatedTransient)
        ]
        return truncation_figures.bounds(
            self.nominal, self.leakage, self.steady_state.bound, transient
        )

    @property
    def can_fail(self) -> bool:
        return self.nominal.can_fail

    @property
    def fails_for_certain(self) -> bool:
        return self.nominal.fails_for_certain

    def earned_until_failure(self, reward: str) -> Estimates:
        return _widened(self.nominal.earned_until_failure(reward), self._mttf_bound and math.inf)

    @cached_property
    def _may_leak_before_failure(self) -> bool:
        before = self.nominal.rates.stopped_at(self.down).reachable_from(self.chain.start != 0)
        return bool(self.leakage.leaks_while_up[before].any())

    @cached_property
    def leaks_before_failure(self) -> float:
        """The mean number of left-out jumps before the first failure. It bounds the chance that the
        truncated and the whole chain fail at different times."""
        if not self._may_leak_before_failure:
            return 0
        if not self.nominal.passage.certain:
            return math.inf
        return float(self.nominal.passage.time_in_each @ self.leakage.leaks_while_up)

    @cached_property
    def _lives(self) -> tuple[float, Floats]:
        return self.leakage.first_failure(self.nominal.passage)

    @cached_property
    def _mttf_bound(self) -> float:
        """The bound on the truncation error of the MTTF. Each left-out jump changes the remaining
        life by no more than the longest MTTF from any state."""
        return self.leaks_before_failure and self.leaks_before_failure * self._lives[0]

    @cached_property
    def mttf(self) -> Estimates:
        return _widened(self.nominal.mttf, self._mttf_bound)

    @cached_property
    def mttf_from_each(self) -> Estimates:
        longest, leaks = self._lives
        means = self.nominal.mttf_from_each
        may_leak = self.nominal.rates.stopped_at(self.down).leading_to(
            self.leakage.leaks_while_up > 0
        )
        with np.errstate(all="ignore"):
            bounds = np.where(np.isfinite(means.raw * longest), leaks * longest, np.inf)
        return _widened(means, np.where(may_leak, bounds, 0))

    @cached_property
    def mttf_sd(self) -> Estimates:
        deviation, shift = self.nominal.mttf_sd, self._mttf_bound
        if not 0 < shift < math.inf:
            return _widened(deviation, shift)
        # A leak at time s, with a life R after it, changes the mean square by (s + R)² at most.
        passage, (longest, leaks) = self.nominal.passage, self._lives
        with np.errstate(all="ignore"):
            first = passage.time_in_each @ leaks
            second = 2 * passage.time_in_each @ passage.earned_from_each(leaks)
            square = second + 2 * first * longest + 2 * self.leaks_before_failure * longest**2
            variance = square + (2 * passage.mean + shift) * shift
            return _widened(deviation, variance / deviation.raw)

    @cached_property
    def chance_of_failing(self) -> Estimates:
        is_sure = self.nominal.passage.certain and self.leakage.failure_stays_certain
        return _widened(
            self.nominal.chance_of_failing, 0 if is_sure else min(1, self.leaks_before_failure)
        )

    @property
    def chance_of_never_failing(self) -> Estimates:
        return _widened(self.nominal.chance_of_never_failing, min(1, self.leaks_before_failure))


class TruncatedSteadyState(ChainSteadyState):
    solution: TruncatedSolution

    def __init__(self, solution: TruncatedSolution) -> None:
        super().__init__(solution)
        self._truncated = solution.nominal.steady_state

    @cached_property
    def bound(self) -> float:
        """The bound on the error of any steady-state probability."""
        return self.solution.leakage.steady_state(self._truncated)

    @cached_property
    def probabilities(self) -> Estimates:
        return _distribution(self._truncated.probabilities, np.array(self.bound))

    def total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        return _widened(self._truncated.total(weights, sizes), self.bound * _largest(weights))

    def share(self, states: Mask) -> Estimates:
        return _widened(self._truncated.share(states), self.bound)

    @property
    def failure_frequency(self) -> Estimates:
        bounds = self.solution.leakage
        leaking = self._truncated.total(bounds.leaks_while_up).values
        return _widened(
            self._truncated.failure_frequency, leaking + self.bound * bounds.fastest_failure
        )

    def reward(self, name: str) -> Estimates:
        return self.total(self.solution.chain.reward_rates[name])

    @property
    def visits(self) -> Estimates:
        exits, leaks = self.solution.chain.exit_rates, self.solution.leakage.leaks
        leaking = self._truncated.probabilities.values * leaks
        return _widened(self._truncated.visits, leaking + self.bound * (exits + leaks))


class TruncatedTransient(ChainTransient):
    solution: TruncatedSolution

    def __init__(self, solution: TruncatedSolution, times: Floats) -> None:
        super().__init__(solution, times)
        self._truncated, self._bounds = solution.nominal.at(times), solution.leakage

    @cached_property
    def _leaks_so_far(self) -> Floats:
        return self._truncated.total_so_far(self._bounds.leaks).values

    @cached_property
    def _leaks_while_up(self) -> Floats:
        return self._truncated.total_so_far(self._bounds.leaks_while_up).values

    @cached_property
    def _leaking_while_up(self) -> Floats:
        return self._truncated.total(self._bounds.leaks_while_up).values

    def _chance_apart(self, time_to_meet: float) -> float:
        """A bound, for all times, on the probability that a left-out jump has put the truncated and
        the whole chain in different states, and that the two chains have not met again."""
        if time_to_meet == math.inf:
            return 1
        return min(1, self._bounds.highest_flow(self.solution.nominal.steady_state) * time_to_meet)

    @cached_property
    def bound(self) -> Floats:
        """The bound on the error of any probability, up to each time."""
        return np.minimum(self._leaks_so_far, self._chance_apart(self._bounds.time_to_meet))

    @property
    def probabilities(self) -> Estimates:
        return _distribution(self._truncated.probabilities, self.bound)

    @property
    def mean_probabilities(self) -> Estimates:
        return _distribution(self._truncated.mean_probabilities, self.bound)

    def total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        return _widened(self._truncated.total(weights, sizes), self.bound * _largest(weights))

    def mean_total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        bound = self.bound * _largest(weights)
        return _widened(self._truncated.mean_total(weights, sizes), bound)

    def reward(self, name: str) -> Estimates:
        return self.total(self.solution.chain.reward_rates[name])

    def accumulated(self, name: str) -> Estimates:
        return self.mean_total(self.solution.chain.reward_rates[name]).times(self.times)

    @property
    def failure_frequency(self) -> Estimates:
        bound = self._leaking_while_up + self.bound * self._bounds.fastest_failure
        return _widened(self._truncated.failure_frequency, bound)

    @property
    def expected_failures(self) -> Estimates:
        bound = self._leaks_while_up + self.bound * self._bounds.fastest_failure * self.times
        return _widened(self._truncated.expected_failures, bound)

    @cached_property
    def _life_bound(self) -> Floats:
        return np.minimum(self._leaks_while_up, min(1, self.solution.leaks_before_failure))

    @property
    def reliability(self) -> Estimates:
        return _widened(self._truncated.reliability, self._life_bound)

    @property
    def unreliability(self) -> Estimates:
        return _widened(self._truncated.unreliability, self._life_bound)

    @cached_property
    def hazard(self) -> Estimates:
        hazard, fastest = self._truncated.hazard, self._bounds.fastest_failure
        if not self.solution.leaks_before_failure:
            return hazard
        # Until two parted chains meet, either may fail at the fastest rate. After that, the one
        # that has not failed does so no faster than a chain that starts perfect.
        density = self._life_bound * fastest
        if (apart := self._chance_apart(self._bounds.time_to_meet_when_perfect)) < 1:
            steady = self.solution.steady_state
            failures, perfect = steady.failure_frequency, steady.probabilities
            if (least := perfect.raw[0] - perfect.errors[0]) > 0:
                later = (failures.raw[0] + failures.errors[0]) / least
                density = np.minimum(density, apart * fastest + self._life_bound * later)
        with np.errstate(all="ignore"):
            surviving = np.maximum(self._truncated.reliability.values - self._life_bound, 0)
            bound = (self._leaking_while_up + density + hazard.raw * self._life_bound) / surviving
        return _widened(hazard, bound)
