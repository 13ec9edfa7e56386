"""State probabilities of a large chain, by uniformisation.

p(t) is a Poisson mixture of the steps of a discrete chain. Once the shape of the distribution over
the states that can be left has stopped changing, later times follow from its rate of decay.
"""

import math

import numpy as np
from scipy import sparse

from relgui.model.arrays import Floats
from relgui.solve import progress
from relgui.solve.accuracy import SMALLEST
from relgui.solve.rates import Rates
from relgui.solve.squaring import Distributions

_KEPT_BYTES = 600_000_000
_CHUNK = 256
_FIRST_CHECK = 64.0  # in steps
STEADY = 1e-13


class TooManyStepsError(Exception):
    """The chain is too stiff for this method."""


class Uniformisation:
    def __init__(self, rates: Rates, start: Floats) -> None:
        exits = rates.into(np.ones(rates.size, bool), rates.values.dtype.type)
        self._rates, self._moving = rates, exits > 0
        self._pace = 1.25 * float(exits.real.max() or 1)
        stay = sparse.diags_array((self._pace - exits) / self._pace)
        self._step = (rates.matrix / self._pace + stay).T.tocsr()
        self._chunks: list[Floats] = []
        self._next = start
        self._checked = _FIRST_CHECK / self._pace
        self._steady: Distributions | None = None  # at the time self._checked

    def at(self, times: Floats) -> Distributions:
        self._look_for_steadiness(float(times.max()))
        late = (times > self._checked) & (self._steady is not None)
        at, mean = np.empty((2, len(times), self._rates.size), self._next.dtype)
        if not late.all():
            early = self._mixed(times[~late])
            at[~late], mean[~late] = early.at, early.mean
        if self._steady is not None and late.any():
            at[late], mean[late] = self._extended(self._steady, times[late, None])
        stepped = np.where(late, self._checked, times) * self._pace
        return Distributions(at, mean, np.maximum(stepped, 1))

    def shape_without_last(self, time: float) -> Floats:
        self._look_for_steadiness(time)
        shape = self._steady.at[0, :-1] if self._steady is not None else None
        if shape is None or time < self._checked or not self._moving[:-1].all():
            raise TooManyStepsError
        return np.asarray(shape / shape.sum())

    def _look_for_steadiness(self, until: float) -> None:
        """Compares a time with its double, in which any slow change would show."""
        while self._steady is None and 2 * self._checked < until:
            found = self._mixed(np.array([self._checked, 2 * self._checked]))
            self._checked *= 2
            moving = found.at[:, self._moving]
            if moving[1].sum() > 1e-100:
                before, after = moving / moving.sum(1, keepdims=True)
                if (np.abs(after - before) <= STEADY * np.abs(after) + SMALLEST).all():
                    self._steady = Distributions(found.at[1:], found.mean[1:], found.steps[1:])

    def _extended(self, steady: Distributions, times: Floats) -> tuple[Floats, Floats]:
        base, span = steady.at[0], times - self._checked
        moving = base * self._moving
        arriving = self._rates.inflow(moving) * ~self._moving
        decay = arriving.sum() / moving.sum() * span
        # Over the span: the mean of exp(-x), and the mean of its integral.
        once = np.where(decay > 0, -np.expm1(-decay) / decay, 1)
        series = sum((-decay) ** k / math.factorial(k + 2) for k in range(18))
        twice = np.where(decay > 0.5, (1 - once) / decay, series)
        resting = base * ~self._moving
        at = moving * np.exp(-decay) + resting + arriving * (span * once)
        later = moving * once + resting + arriving * (span * twice)
        return at, self._checked / times * steady.mean + span / times * later

    def _mixed(self, times: Floats) -> Distributions:
        expected = times * self._pace
        # Past this many steps the Poisson weights are below the smallest value that is given.
        count = float(expected.max() + 38 * math.sqrt(expected.max()) + 200)
        if count * self._next.nbytes > _KEPT_BYTES:
            raise TooManyStepsError
        chunks = math.ceil(count / _CHUNK)
        self._step_until(chunks)
        weights = np.array([_poisson(mean, chunks * _CHUNK) for mean in expected.tolist()])
        # The time spent at step k is in proportion to the chance of more than k steps.
        tails = np.roll(np.cumsum(weights[:, ::-1], axis=1)[:, ::-1], -1, axis=1)
        tails[:, -1] = 0
        tails[expected == 0] = weights[expected == 0]
        both = np.vstack([weights, tails / tails.max(1, keepdims=True)])
        both[both < 1e-305] = 0
        mixed = np.zeros((len(both), self._rates.size), self._next.dtype)
        for part, steps in zip(np.hsplit(both, chunks), self._chunks, strict=False):
            mixed += part @ steps
        mixed /= mixed.sum(1, keepdims=True)
        return Distributions(mixed[: len(times)], mixed[len(times) :], expected)

    def _step_until(self, chunks: int) -> None:
        while len(self._chunks) < chunks:
            progress.report("Stepping through time", len(self._chunks) / chunks)
            rows, row = np.empty((_CHUNK, self._rates.size), self._next.dtype), self._next
            for at in range(_CHUNK):
                rows[at] = row
                row = self._step @ row
                row /= row.sum()
            self._chunks.append(rows)
            self._next = row


def _poisson(mean: float, count: int) -> Floats:
    """By ratios outwards from the mode, which keeps the digits that a logarithm would lose."""
    mode, weights = int(mean), np.ones(count)
    weights[mode + 1 :] = np.cumprod(mean / np.arange(mode + 1, count))
    weights[:mode] = np.cumprod(np.arange(mode, 0, -1) / (mean or 1))[::-1]
    return np.asarray(weights / weights.sum())
