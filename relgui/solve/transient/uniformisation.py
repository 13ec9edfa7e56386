"""State probabilities as a Poisson mixture of the steps of a discrete chain. It only adds.

The steps stop when the rest of the mixture cannot matter, or the shape has become steady.
"""

import math

import numpy as np

from relgui.model.arrays import Floats
from relgui.runtime import progress
from relgui.solve.sparse.compiling import HEADROOM
from relgui.solve.sparse.sparse_rates import SparseRates
from relgui.solve.transient.quasi_stationary import QuasiStationary, Steps, change_of_shape
from relgui.solve.transient.snapshots import DROPPED, EPSILON, Snapshots, with_error
from relgui.solve.transient.uniformised_steps import Jumps, Walk

_WORK_AT_ONCE = 5e7
_FIRST_CHECK = 64
_MOST_STEPS = 20_000_000
_TAIL = 1e-14


class _Poisson:
    """The weight of each step in the value at a time, and in the mean up to that time."""

    def __init__(self, expected: float) -> None:
        self.expected, width = expected, 39 * math.sqrt(expected)
        self.first, self.last = max(0, int(expected - width)), int(expected + width + 200)
        mode = int(expected)
        # By ratios outwards from the mode, which keeps the digits that a logarithm would lose.
        later = np.cumprod(expected / np.arange(mode + 1, self.last))
        earlier = np.cumprod(np.arange(mode, self.first, -1) / expected)[::-1]
        chances = np.concatenate([earlier, [1], later])
        chances /= chances.sum()
        # The time spent at step k is the chance of more than k steps, over the pace.
        shares = np.cumsum((chances / np.arange(self.first + 1, self.last + 1))[::-1])[::-1]
        self.weights = np.column_stack([chances, shares])
        self.weights[self.weights < DROPPED] = 0

    def rest(self, count: int, growth: float) -> Floats:
        """The weights from a step on, for a vector that grows by at most so much each step."""
        weights = self.weights[count - self.first :]
        powers = np.arange(len(weights))[:, None] * math.log(growth)
        return np.asarray(np.exp(np.log(weights) + powers).sum(0))


class Uniformisation:
    """With probes it keeps what they saw at each step, so that further times cost nothing."""

    def __init__(
        self, rates: SparseRates, jumps: Jumps, start: Floats, probes: Floats | None, change: float
    ) -> None:
        """`change` is how little the shape may change, to count as steady."""
        self._rates, self._jumps, self._start = rates, jumps, start * HEADROOM
        self._probes, self._change = probes, change
        self._walk = Walk(jumps, self._start, probes)
        self._seen: list[Floats] = []
        self._checked: tuple[Floats, Floats, int] | None = None
        self.steady: QuasiStationary | None = None

    def at(self, time: float, most_work: float, *, until_steady: bool) -> Snapshots | None:
        """None if that is too much work, or if the shape is steady by then and that will do."""
        expected = time * self._jumps.pace
        before = int(min(max(0, expected - 39 * math.sqrt(expected)), 10 * _MOST_STEPS))
        if self._probes is None and self._walk.count > before:
            self._walk, self._checked = Walk(self._jumps, self._start, None), None
        walk, unmixed = self._walk, np.zeros((0, len(self._start)))
        while walk.count < before:
            if until_steady and self.steady and self.steady.begins <= time:
                return None
            if walk.work > most_work or walk.count > _MOST_STEPS:
                return None
            self._advance(np.zeros((min(self._stride, before - walk.count), 0)), unmixed, expected)
        mixture = _Poisson(expected)
        found = self._of_vectors(mixture) if self._probes is None else self._of_probes(mixture)
        # Rounding can lean the same way at every step.
        error = EPSILON * (expected + 1) + _TAIL
        return Snapshots(with_error(found[:1], error), with_error(found[1:], error))

    def _of_vectors(self, mixture: _Poisson) -> Floats:
        walk, mixed = self._walk, np.zeros((2, len(self._start)))
        mixed[1] = walk.total * mixture.weights[0, 1]
        for goal in self._goals(mixture):
            while walk.count < goal:
                low = walk.count - mixture.first
                weights = mixture.weights[low : low + min(self._stride, goal - walk.count)]
                self._advance(weights, mixed, mixture.expected)
            if self._is_complete(mixture, walk.vector, mixed):
                break
        return np.asarray(mixed / mixed.sum(1, keepdims=True))

    def _of_probes(self, mixture: _Poisson) -> Floats:
        assert self._probes is not None
        walk, unmixed = self._walk, np.zeros((0, len(self._start)))
        for goal in self._goals(mixture):
            while walk.count < goal:
                self._advance(np.zeros((min(self._stride, goal - walk.count), 0)), unmixed, goal)
            if len(self._seen) > 1:
                self._seen = [np.vstack(self._seen)]
            seen = self._seen[0]
            late = seen[mixture.first : mixture.last]
            mixed = mixture.weights[: len(late)].T @ late
            mixed[1] += seen[: mixture.first].sum(0) * mixture.weights[0, 1]
            if walk.count >= mixture.last or self._is_complete(
                mixture, self._probes @ walk.vector, mixed
            ):
                break
        return np.asarray(mixed / HEADROOM)

    @staticmethod
    def _goals(mixture: _Poisson) -> list[int]:
        spread = math.sqrt(mixture.expected)
        first = int(mixture.expected + 7.7 * spread + 12)
        return [*range(first, mixture.last, int(spread / 2 + 6)), mixture.last]

    def _is_complete(self, mixture: _Poisson, present: Floats, mixed: Floats) -> bool:
        """No state grows faster in a later step than the fastest did in the last."""
        walk = self._walk
        if walk.count >= mixture.last:
            return True
        visible = walk.vector > DROPPED * HEADROOM
        growth = float((walk.vector[visible] / walk.previous[visible]).max())
        rest = mixture.rest(walk.count, min(max(growth, 1), 1e100))[:, None] * present
        if not growth < 1e100:  # some states have only just been reached
            highest = 1 if self._probes is None else self._probes.max(1)
            rest = mixture.rest(walk.count, 1)[:, None] * highest * HEADROOM
        return bool((rest <= _TAIL * mixed + DROPPED * HEADROOM).all())

    @property
    def _stride(self) -> int:
        """Each stride ends by the next power of two, where the shape is checked."""
        count = self._walk.count
        to_check = max(_FIRST_CHECK, 1 << count.bit_length()) - count
        return min(to_check, 1 + int(_WORK_AT_ONCE / self._walk.step_cost))

    def _advance(self, weights: Floats, mixed: Floats, goal: float) -> None:
        walk = self._walk
        progress.report("Stepping through time", min(1, walk.count / (goal + 1)))
        seen = walk.advance(weights, mixed)
        if self._probes is not None:
            self._seen.append(seen)
        if self.steady is None and walk.count >= _FIRST_CHECK and walk.count.bit_count() == 1:
            self._look_for_steadiness()

    def _look_for_steadiness(self) -> None:
        """Compares a step with its double, in which any change at this scale would show."""
        walk, pace = self._walk, self._jumps.pace
        latest = walk.vector / HEADROOM
        if self._checked:
            vector, total, count = self._checked
            change = change_of_shape(vector, latest, self._rates.exit_rates > 0)
            if change <= self._change:
                steps, error = Steps(count, pace, is_resolvent=False), 2 * change + EPSILON * count
                self.steady = QuasiStationary(self._rates, vector, total / pace, steps, error)
        self._checked = latest, walk.total / HEADROOM, walk.count
