"""Times that are too long to step to, by steps of the resolvent R = σ(σ − Q)⁻¹.

One such step takes a random time with the mean 1/σ, however stiff the chain is, and is solved with
no subtraction. Often a few steps show that the shape is steady. If not, they are combined into a
Chebyshev series, which does subtract, and whose terms show how much that has cost each state.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Mask
from relgui.runtime import progress
from relgui.solve.accuracy import elimination_error
from relgui.solve.estimates import Estimates
from relgui.solve.linear.block_triangular import BlockTriangularSolver, Parts
from relgui.solve.transient import chebyshev
from relgui.solve.transient.quasi_stationary import QuasiStationary, Steps, change_of_shape
from relgui.solve.transient.snapshots import DROPPED, EPSILON, Snapshots, seen

USUAL_TERMS = 70
_CHECKED_EVERY = 6


class _Polynomials:
    """Tₘ(2R − 1) times a vector, for each m in turn, with the greatest size that any has had."""

    def __init__(self, vector: Floats, probes: Floats | None) -> None:
        self.probes = probes
        self._before, self._vector, self._highest = vector, vector, np.abs(vector)
        self._order, self._kept = 0, {0: self._seen()}

    def _seen(self) -> tuple[Floats, Floats]:
        return seen(self._vector, self.probes), seen(self._highest, self.probes)

    def term(self, order: int, step: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """What probes have seen is kept, for other times. Whole vectors must be taken in order."""
        if order > self._order:
            shifted = 2 * step(self._vector) - self._vector
            self._before, self._vector = (
                self._vector,
                2 * shifted - self._before if self._order else shifted,
            )
            self._highest, self._order = np.maximum(self._highest, np.abs(self._vector)), order
            self._kept = {} if self.probes is None else self._kept
            self._kept[order] = self._seen()
        return self._kept[order]


class Resolvent:
    def __init__(self, parts: Parts, start: Floats, rate: float) -> None:
        self._parts, self._rates, self._start, self._rate = parts, parts.rates, start, rate
        self._solver: BlockTriangularSolver | None = None
        self._error = 8 * EPSILON
        self._polynomials: _Polynomials | None = None
        self._unsteady_at = 0.0
        # The last power of R that has been applied to the start, and what it gave.
        self._reached = 0, start

    def release(self) -> None:
        """Frees the factors, which can be found again."""
        self._solver = None

    def step(self, vector: Floats) -> Floats:
        if self._solver is None:
            self._solver = BlockTriangularSolver(
                self._parts, np.full(len(vector), self._rate), USUAL_TERMS
            )
        found = self._solver.time_in_each(vector) * self._rate
        self._error = max(self._error, self._solver.error + 8 * EPSILON)
        return found

    @cached_property
    def _path_error(self) -> float:
        return elimination_error(self._rates.longest_path(self._start))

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

    def steady_by(
        self, time: float, wanted_change: float, *, patient: bool = False
    ) -> QuasiStationary | None:
        """Unless it is `patient`, it gives up once the shape is settling too slowly."""
        if time <= self._unsteady_at:
            return None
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
            spent, self._reached = spent + vector, (count, vector)
            if patient and count % _CHECKED_EVERY:
                continue
            earlier, change = change, change_of_shape(before, vector, compared)
            if (gone := gone & (vector > 0)).any():
                # They must have handed on all that they held.
                handed = self._rates.inflow(vector * gone)[compared] / self._rate
                shares = np.append(handed / vector[compared], vector[gone] / spent[gone])
                change = max(change, np.nanmax(shares))
            # A slow mode changes τ times as much by that time as it does in one step.
            if change * tau <= wanted_change or change <= 8 * EPSILON:
                error = change * tau + count * self._error + self._path_error
                steps = Steps(count, self._rate, is_resolvent=True)
                reached = vector * (compared | ~moves)
                steady = QuasiStationary(self._rates, reached, spent / self._rate, steps, error)
                steady.begins = max(steady.begins, time if (moves & ~compared).any() else 0)
                return steady
            hope = change * min(change / earlier, 1) ** (most - count)
            if not (patient or hope * tau < wanted_change or count == 4):
                break
        self._unsteady_at = time
        return None

    def at(self, times: Floats, probes: Floats | None, wanted: float) -> Snapshots:
        """σ·t must lie within the range that `chebyshev` gives. `wanted` is a relative error."""
        series = self._polynomials
        if series is None or probes is None or series.probes is not probes:
            series = _Polynomials(self._first, probes)
        self._polynomials = self._polynomials if probes is None else series
        return self._summed(series, 1, times, wanted)

    def after_waiting(self, time: float, probes: Floats | None, wanted: float) -> Snapshots:
        """Goes on from where the search for a steady shape ended, and gives no mean.

        The series is exact only beside the vector that it starts from. That one has done nearly
        all its decaying, so a probability that has decayed keeps its digits.
        """
        power, vector = self._reached if self._reached[0] else (1, self._first)
        last = round(self._rate * time)
        for done in range(power, last):
            with progress.as_part("Stepping through time", done / last):
                power, vector = done + 1, self.step(vector)
        found = self._summed(_Polynomials(vector, probes), power, np.array([time]), wanted)
        found.mean.errors.fill(np.inf)
        return found

    def _summed(self, series: _Polynomials, power: int, times: Floats, wanted: float) -> Snapshots:
        probes = series.probes
        weights, exact_to = chebyshev.coefficients(times * self._rate, power)
        orders = np.arange(chebyshev.TERMS)
        # An error in one step grows through the recurrence with the square of the order.
        harms = np.abs(weights) * (2 + orders**2 / 2) + exact_to / 4
        tails = np.cumsum(np.abs(weights)[:, ::-1], axis=1)[:, ::-1]
        best = Snapshots.blank(len(times), len(self._start) if probes is None else len(probes))
        total, rounding = np.zeros((2, len(weights), best.at.raw.shape[1]))
        earlier = None
        for order in orders[:-_CHECKED_EVERY].tolist():
            with progress.as_part("Summing the series", min(order / USUAL_TERMS, 0.95)):
                term, highest = series.term(order, self.step)
            total += weights[:, order, None] * term
            rounding += harms[:, order, None] * highest
            if order % _CHECKED_EVERY:
                continue
            if earlier is not None and order > 20:
                # The terms are taken to go on growing as they just have, for twice as long.
                growth = np.fmin((highest + DROPPED) / (earlier + DROPPED), 1e20) ** 2
                rest, noise = tails[:, order + 1, None] * highest * growth, rounding * self._error
                noise += np.abs(total) * (self._path_error + power * self._error)
                errors = np.nan_to_num(rest + noise + DROPPED, nan=np.inf, posinf=np.inf)
                halves = (np.vsplit(part, 2) for part in (total.clip(0), errors))
                best.improve(slice(None), Snapshots(*map(Estimates, *halves)))
                if not (rest > np.maximum(wanted * total, noise / 4) + DROPPED).any():
                    break
            earlier = highest
        gone = self._gone(float(times.min()))
        empty = gone if probes is None else ~(probes[:, ~gone] > 0).any(1)
        best.at.raw[:, empty], best.at.errors[:, empty] = 0, DROPPED
        return best
