"""Times that are too long to step to, by steps of the resolvent R = σ(σ − Q)⁻¹.

One such step takes a random time with the mean 1/σ, however stiff the chain is, and is solved with
no subtraction. Often a few steps show that the shape is steady. If not, they are combined into a
Chebyshev series, which does subtract, and whose terms show how much that has cost each state.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Mask
from relgui.solve import progress
from relgui.solve.estimates import Estimates
from relgui.solve.large import chebyshev
from relgui.solve.large.leaving import Leaving, Parts
from relgui.solve.large.moments import DROPPED, EPSILON, Moments, seen
from relgui.solve.large.steady import Steady, Steps, change_of_shape

USUAL_TERMS = 70
_CHECKED_EVERY = 6


class Resolvent:
    def __init__(self, parts: Parts, start: Floats, rate: float) -> None:
        self._rates, self._start, self._rate = parts.rates, start, rate
        self._solver = Leaving(parts, np.full(len(start), rate), USUAL_TERMS)
        self._probes: Floats | None = None
        self._kept: list[Floats] = []
        self._further: Iterator[Floats] = iter(())

    def step(self, vector: Floats) -> Floats:
        return self._solver.time_in_each(vector) * self._rate

    @property
    def _error(self) -> float:
        return self._solver.error + 8 * EPSILON

    @cached_property
    def _first(self) -> Floats:
        return self.step(self._start)

    @cached_property
    def _second(self) -> Floats:
        return self.step(self._first)

    @cached_property
    def _third(self) -> Floats:
        return self.step(self._second)

    def _gone(self, time: float) -> Mask:
        """The states whose probability is surely negligible by then.

        Where a step shrinks a state, and all that lead to it, by the ratio r, they decay at least
        at the rate σ(1/r − 1).
        """
        head_start = np.log(self._start / self._third)[self._start > 0].clip(0, 1500).max()
        ratio = 1 / (1 + (head_start - math.log(DROPPED)) / (self._rate * time))
        return ~self._rates.reachable_from(self._third > ratio * self._second)

    def steady_by(self, time: float, wanted_change: float) -> Steady | None:
        tau = self._rate * time
        most = int(tau - 2 * math.sqrt(tau))
        moves = self._rates.exit_rates > 0
        gone = self._gone(time)
        if not (compared := moves & ~gone).any():
            return None
        vector, spent = self._third, self._first + self._second + self._third
        change = math.inf
        for count in range(4, most):
            with progress.as_part("Looking for a steady shape", count / most):
                before, vector = vector, self.step(vector)
            spent = spent + vector
            earlier, change = change, change_of_shape(before, vector, compared)
            if (gone := gone & (vector > 0)).any():
                # They must have handed on all that they held.
                handed = self._rates.inflow(vector * gone)[compared] / self._rate
                shares = np.append(handed / vector[compared], vector[gone] / spent[gone])
                change = max(change, np.nanmax(shares))
            # A slow mode changes τ times as much by that time as it does in one step.
            if change * tau <= wanted_change or change <= 4 * EPSILON:
                error = change * tau + count * self._error
                steps = Steps(count, self._rate, is_resolvent=True)
                reached = vector * (compared | ~moves)
                steady = Steady(self._rates, reached, spent / self._rate, steps, error)
                steady.begins = max(steady.begins, time if (moves & ~compared).any() else 0)
                return steady
            if not change * min(change / earlier, 1) ** (most - count) * tau < wanted_change:
                break
        return None

    def _polynomials(self) -> Iterator[Floats]:
        before, vector = self._first, 2 * self._second - self._first
        yield before
        yield vector
        before, vector = vector, 8 * (self._third - self._second) + self._first
        while True:
            yield vector
            before, vector = vector, 4 * self.step(vector) - 2 * vector - before

    def _terms(self, probes: Floats | None) -> Iterator[Floats]:
        """Each polynomial, and the greatest size that any has had."""
        highest = np.zeros(len(self._start))
        for vector in self._polynomials():
            highest = np.maximum(highest, np.abs(vector))
            yield np.array([seen(vector, probes), seen(highest, probes)])

    def _remembered(self, probes: Floats) -> Iterator[Floats]:
        if probes is not self._probes:
            self._probes, self._kept = probes, []
            self._further = self._terms(probes)
        yield from list(self._kept)
        while True:
            # A generator that has been cancelled is finished, so the next call must start anew.
            self._probes = None
            self._kept.append(next(self._further))
            self._probes = probes
            yield self._kept[-1]

    def at(self, times: Floats, probes: Floats | None, wanted: float) -> Moments:
        """σ·t must lie within the range that `chebyshev` gives. `wanted` is a relative error."""
        weights, exact_to = chebyshev.coefficients(times * self._rate)
        orders = np.arange(chebyshev.TERMS)
        # An error in one step grows through the recurrence with the square of the order.
        harms = np.abs(weights) * (2 + orders**2 / 2) + exact_to / 4
        tails = np.cumsum(np.abs(weights)[:, ::-1], axis=1)[:, ::-1]
        best = Moments.blank(len(times), len(self._start) if probes is None else len(probes))
        total, rounding = np.zeros((2, len(weights), best.at.raw.shape[1]))
        terms = self._terms(None) if probes is None else self._remembered(probes)
        earlier = None
        for order in orders[:-_CHECKED_EVERY].tolist():
            with progress.as_part("Summing the series", min(order / USUAL_TERMS, 0.95)):
                term, highest = next(terms)
            total += weights[:, order, None] * term
            rounding += harms[:, order, None] * highest
            if order % _CHECKED_EVERY:
                continue
            if earlier is not None and order > 20:
                # The terms are taken to go on growing as they just have, for twice as long.
                growth = np.fmin((highest + DROPPED) / (earlier + DROPPED), 1e20) ** 2
                rest, noise = tails[:, order + 1, None] * highest * growth, rounding * self._error
                errors = np.nan_to_num(rest + noise + DROPPED, nan=np.inf, posinf=np.inf)
                halves = (np.vsplit(part, 2) for part in (total.clip(0), errors))
                best.improve(slice(None), Moments(*map(Estimates, *halves)))
                if not (rest > np.maximum(wanted * total, noise / 4) + DROPPED).any():
                    break
            earlier = highest
        gone = self._gone(float(times.min()))
        empty = gone if probes is None else ~(probes[:, ~gone] > 0).any(1)
        best.at.raw[:, empty], best.at.errors[:, empty] = 0, DROPPED
        return best
