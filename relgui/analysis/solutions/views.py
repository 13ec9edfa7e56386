"""The measures of a solution: in the long run, or at some times."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relgui.model.arrays import Floats, Mask
from relgui.solve.estimates import EXACTLY_ONE, Estimates

if TYPE_CHECKING:
    from relgui.analysis.solutions.dense import Solution


class _View:
    solution: Solution

    @property
    def probabilities(self) -> Estimates:
        raise NotImplementedError

    def measure(self, name: str) -> Estimates:
        found: Estimates = getattr(self, name)
        return found

    def total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        """See `Estimates.total`. Unlike `probabilities`, it is cheap for a large chain's curve."""
        return self.probabilities.total(weights, sizes)

    def share(self, states: Mask) -> Estimates:
        return self.total(states).at_most_one()

    @property
    def availability(self) -> Estimates:
        return self.share(~self.solution.down)

    @property
    def unavailability(self) -> Estimates:
        return self.share(self.solution.down)

    @property
    def failure_frequency(self) -> Estimates:
        return self.total(self.solution.chain.failure_rates)

    def reward(self, name: str) -> Estimates:
        chain = self.solution.chain
        return self.total(chain.reward_rates[name], chain.reward_sizes[name])


class SteadyStateView(_View):
    """Measures in the limit. Each is an array of one value."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution

    @cached_property
    def probabilities(self) -> Estimates:
        limit = self.solution.limit
        floor = np.finfo(limit.probabilities.dtype).tiny * 1000 * limit.support
        errors = np.abs(limit.probabilities) * self.solution.steady_state_error + floor
        return Estimates(limit.probabilities, errors)

    @property
    def mut(self) -> Estimates:
        return self.availability.over(self.failure_frequency)

    @property
    def mdt(self) -> Estimates:
        return self.unavailability.over(self.failure_frequency)

    @property
    def mtbf(self) -> Estimates:
        return EXACTLY_ONE.over(self.failure_frequency)

    @property
    def visits(self) -> Estimates:
        return self.probabilities.times(self.solution.chain.exit_rates)


class TransientView(_View):
    """Measures at some times. Each has one value, or one row, for each time."""

    def __init__(self, solution: Solution, times: Floats) -> None:
        self.solution = solution
        self.times = times

    @cached_property
    def _whole(self) -> list[Estimates]:
        states, course = self.solution.whole

        def spread(rows: Floats) -> Floats:
            if len(states) == len(self.solution.down):
                return rows
            full = np.zeros((len(rows), len(self.solution.down)), rows.dtype)
            full[:, states] = rows
            return full

        return [Estimates(spread(part.raw), spread(part.errors)) for part in course.at(self.times)]

    @cached_property
    def _unfailed(self) -> Estimates:
        return self.solution.unfailed[1].at(self.times)[0]

    def _unfailed_total(self, weights: Floats | Mask) -> Estimates:
        return self._unfailed.total(weights)

    def mean_total(self, weights: Floats | Mask, sizes: Floats | None = None) -> Estimates:
        return self.mean_probabilities.total(weights, sizes)

    def total_so_far(self, weights: Floats, sizes: Floats | None = None) -> Estimates:
        return self.time_spent.total(weights, sizes)

    @property
    def probabilities(self) -> Estimates:
        return self._whole[0]

    @property
    def mean_probabilities(self) -> Estimates:
        return self._whole[1]

    @property
    def time_spent(self) -> Estimates:
        return self.mean_probabilities.times(self.times[:, None])

    @property
    def mean_availability(self) -> Estimates:
        return self.mean_total(~self.solution.down).at_most_one()

    @property
    def mean_unavailability(self) -> Estimates:
        return self.mean_total(self.solution.down).at_most_one()

    @property
    def expected_failures(self) -> Estimates:
        return self.total_so_far(self.solution.chain.failure_rates)

    def accumulated(self, name: str) -> Estimates:
        chain = self.solution.chain
        return self.total_so_far(chain.reward_rates[name], chain.reward_sizes[name])

    @property
    def _is_failed(self) -> Mask:
        return np.append(np.zeros(len(self.solution.unfailed[0]), bool), True)

    @property
    def reliability(self) -> Estimates:
        return self._unfailed_total(~self._is_failed).at_most_one()

    @property
    def unreliability(self) -> Estimates:
        found = self._unfailed_total(self._is_failed).at_most_one()
        # Only a 0 needs the structure, to tell whether it is exact.
        if found.raw.any() or self.solution.passage.possible:
            return found
        return Estimates(found.raw, np.zeros_like(found.errors))

    @cached_property
    def hazard(self) -> Estimates:
        states, course = self.solution.unfailed
        failure_rates = self.solution.chain.failure_rates[states]
        reliability = self.reliability
        hazard = self._unfailed_total(np.append(failure_rates, 0)).over(reliability)
        # Where R(t) underflows, its shape still has a hazard.
        lost = np.flatnonzero(
            (reliability.raw < 1e-100) & (reliability.errors > 0) & (not self.solution.is_complex)
        )
        found: Estimates | None = None
        settled = False
        for row in lost[np.argsort(self.times[lost])]:
            if found is None or not settled:
                before = found
                found = course.shape_without_last(self.times[row]).total(failure_rates)
                # A curve needs few digits, and need not square again once it has gone flat.
                flat = before is not None and np.allclose(found.raw, before.raw, 1e-13, 0, True)
                settled = flat and len(lost) > 20
            if np.isnan(found.raw[0]) and hazard.errors[row] < hazard.raw[row] / 10:
                continue
            if not hazard.errors[row] < found.errors[0]:
                hazard.raw[row], hazard.errors[row] = found.raw[0], found.errors[0]
        return hazard
