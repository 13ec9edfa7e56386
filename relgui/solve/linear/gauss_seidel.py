"""Gauss–Seidel sweeps from zero, until the chain leaves or meets an anchor. They only add.

Each round of sweeps gains T times what the round before it gained, for a fixed T ≥ 0. If every
state's gain is between `low` and `high` times its last, that holds for all later rounds too
(Collatz and Wielandt). So the remainder lies between two geometric series, which proves the error.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.runtime import progress
from relgui.solve.sparse.compiling import HEADROOM, NEGLIGIBLE, Index, kernel
from relgui.solve.sparse.sparse_rates import SparseRates

_ROUND = 4
_EPSILON = float(np.finfo(float).eps)
_WANTED, _TOLERABLE = 1e-15, 5e-12


class TooSlowError(Exception):
    def __init__(self, lingering: Floats) -> None:
        # How often each state was still being visited.
        self.lingering = lingering


class Sweeps:
    def __init__(
        self, rates: SparseRates, exits: Floats, anchors: Ints, most: int, *, last_resort: bool
    ) -> None:
        """After `most` sweeps it raises TooSlowError, or as a last resort gives what it has."""
        self._rates, self._most, self._last_resort = rates, most, last_resort
        self._outflows = rates.exit_rates + exits
        self._stays = 1 / self._outflows
        self._stays[anchors] = 0
        self.error = 0.0

    def time_in_each(self, start: Floats) -> Floats:
        """`start` may have either sign. Then the error is an estimate, and no proof."""
        return self._summed(start, _push)

    def earned_from_each(self, rewards: Floats) -> Floats:
        latest = np.zeros(len(rewards))
        return self._summed(rewards, partial(_pull, latest=latest))

    def _summed(self, given: Floats, sweep: Callable[..., None]) -> Floats:
        pending = np.where(self._stays > 0, given, 0)
        lowest, highest = float(pending.min()), float(pending.max())
        if not 0 < (scale := max(highest, -lowest)) < math.inf:
            return pending * scale
        pending /= scale
        pending *= HEADROOM
        total, sizes, before, gain = np.zeros((4, len(given)))
        error = share = least = math.inf
        stalled = 0
        for done in range(_ROUND, self._most + 2 * _ROUND, _ROUND):
            before, gain = gain, before
            gain.fill(0)
            sweep(*self._rates.arrays, self._stays, pending, gain)
            last_share = share
            low, high, share = _compared(before, gain, total, sizes)
            if lowest < 0:
                low, high = 0.0, share / last_share if done > _ROUND else 1.0
            error, remainder = _remainder(low, high, share)
            if error < _WANTED or (lowest >= 0 and high < 1 and high - low < 8 * _EPSILON):
                break
            # Rounding keeps the ratios a little apart, so the error stops falling.
            least, stalled = min(least, error), 0 if error < least * 0.99 else stalled + 1
            if lowest >= 0 and stalled > 5 and high < 1 and high - low < 200 * _EPSILON:
                break
            progress.report("Sweeping", max(0.0, math.log(min(error, 1)) / math.log(_WANTED)))
        # Rounding can lean the same way in every sweep, those of the remainder included.
        left = share * remainder / (1 + share * remainder)
        error += _EPSILON * _ROUND * (1 + left * remainder + 1 / (1 - min(share, 0.5)) * done / 40)
        if error > _TOLERABLE and not (self._last_resort and error < 0.01):
            raise TooSlowError(np.abs(gain) * self._outflows)
        self.error = max(self.error, error)
        if lowest >= 0:
            total += gain * remainder
        return np.asarray(total / HEADROOM * scale)


def _remainder(low: float, high: float, share: float) -> tuple[float, float]:
    """The relative error, and the remainder as a multiple of the last gain.

    `share` is the largest part of any state's total that the last gain makes up.
    """
    if share == 0:
        return 0.0, 0.0
    if not high < 1:
        return math.inf, 0.0
    least, most = low / (1 - low), high / (1 - high)
    middle = (least + most) / 2
    return (most - middle) / (1 / share + least), middle


@kernel
def _push(
    rows: Ints, targets: Ints, values: Floats, stays: Floats, pending: Floats, gain: Floats
) -> None:
    for _ in range(_ROUND):
        for state in range(Index(len(stays))):
            time, pending[state] = pending[state] * stays[state], 0.0
            if abs(time) > NEGLIGIBLE:
                gain[state] += time
                for at in range(rows[state], rows[state + Index(1)]):
                    pending[targets[at]] += time * values[at]


@kernel
def _pull(
    rows: Ints,
    targets: Ints,
    values: Floats,
    stays: Floats,
    pending: Floats,
    gain: Floats,
    latest: Floats,
) -> None:
    for _ in range(_ROUND):
        for state in range(Index(len(stays))):
            earned, pending[state] = pending[state], 0.0
            for at in range(rows[state], rows[state + Index(1)]):
                earned += values[at] * latest[targets[at]]
            earned *= stays[state]
            latest[state] = earned if abs(earned) > NEGLIGIBLE else 0.0
            gain[state] += latest[state]


@kernel
def _compared(
    before: Floats, gain: Floats, total: Floats, sizes: Floats
) -> tuple[float, float, float]:
    """Adds the gain. Gives its least and greatest ratio to the last, and its greatest share."""
    low, high, share = np.inf, 0.0, 0.0
    for state in range(len(gain)):
        size = abs(gain[state])
        total[state] += gain[state]
        sizes[state] += size
        if max(size, abs(before[state])) > 1e10 * NEGLIGIBLE:
            ratio = size / abs(before[state])
            low, high = min(low, ratio), max(high, ratio)
            share = max(share, size / sizes[state])
    return min(low, high), high, share
