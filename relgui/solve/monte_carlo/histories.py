"""Random histories of a chain, many at once. It shares no code with the solver, so it checks it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relgui.model import limits
from relgui.model.arrays import Floats, Ints, Mask
from relgui.runtime import progress

_ROUND_COST = 600  # one round of numpy calls takes as long as this many jumps
_UNBIASED_SHARE = 0.03  # keeps every arrow possible, and so the weights bounded at each jump


class TooLongError(Exception):
    """The histories take too many jumps."""


@dataclass(frozen=True)
class Totals:
    """One entry for each history. Under biasing, each amount is weighted by its likelihood."""

    time: Floats
    down_time: Floats
    failures: Floats
    earned: Floats  # a column for each reward
    last_state: Ints
    jumps: int


@dataclass(frozen=True)
class Bias:
    """Other chances for the jumps, until a history first reaches the goal."""

    goal: Mask
    chances: Floats


class Walker:
    def __init__(
        self, sources: Ints, targets: Ints, rates: Floats, down: Mask, rewards: Floats
    ) -> None:
        """`rewards` has a row for each state. Every rate is positive, and no arrow is a loop."""
        size = len(down)
        matrix = sparse.csr_array((rates, (sources, targets)), (size, size))
        self.links, self.down, self._rewards = matrix, down, rewards
        self._exits = np.asarray(matrix.sum(1))
        self._sources = np.repeat(np.arange(size), np.diff(matrix.indptr))
        self._chances = matrix.data / self._exits[self._sources]

    def _ladder(self, chances: Floats) -> Floats:
        """Each state's running total of chances, plus its number, so that one search serves all."""
        totals = np.cumsum(chances)
        before = np.append(0, totals)[self.links.indptr[:-1]]
        return np.asarray(self._sources + np.minimum(totals - before[self._sources], 1))

    def likeliest_paths(self, anchor: int, ends: Mask) -> Floats:
        """For each state, the chance of the likeliest way to it from the anchor, within a cycle."""
        onward = ~ends[self._sources] | (self._sources == anchor)
        return np.asarray(np.exp(-csgraph.dijkstra(self._costs(onward), indices=anchor)))

    def _costs(self, arrows: Mask) -> sparse.csr_array:
        ends = self._sources[arrows], self.links.indices[arrows]
        return sparse.csr_array((1e-12 - np.log(self._chances[arrows]), ends), self.links.shape)

    def failure_biasing(self, goal: Mask, ends: Mask) -> Bias:
        """Chances in proportion to each arrow's likeliest way on to the goal, short of the ends.

        This approximates the change of measure that has no variance.
        """
        sources, targets = self._sources, self.links.indices
        backwards = self._costs(~(goal | ends)[sources]).T
        promise = np.exp(-csgraph.dijkstra(backwards, indices=np.flatnonzero(goal), min_only=True))
        weights = self._chances * promise[targets]
        totals = np.bincount(sources, weights, len(self.down))[sources]
        leaning = np.where(totals > 0, weights / np.where(totals > 0, totals, 1), self._chances)
        return Bias(goal, _UNBIASED_SHARE * self._chances + (1 - _UNBIASED_SHARE) * leaning)

    def walk(
        self,
        random: np.random.Generator,
        starts: Ints,
        *,
        ends: Mask,
        horizon: float = np.inf,
        bias: Bias | None = None,
        counted: Mask | None = None,
        most_jumps: float = limits.JUMPS,
    ) -> Totals:
        """Each history runs until it jumps into one of `ends`, or to the horizon.

        Only what happens in the `counted` states is added up.
        """
        count, first_arrow = len(starts), self.links.indptr
        time, down_time, failures = np.zeros((3, count))
        earned, last = np.zeros((count, self._rewards.shape[1])), starts.copy()
        alive, clock, weight = np.arange(count), np.zeros(count), np.ones(count)
        leaning = np.full(count, bias is not None)
        plain = self._ladder(self._chances)
        tilted = plain if bias is None else self._ladder(bias.chances)
        jumps = work = 0
        while alive.size:
            progress.report("Simulating", 1 - alive.size / count)
            jumps, work = jumps + alive.size, work + alive.size + _ROUND_COST
            if work > most_jumps:
                raise TooLongError
            state = last[alive]
            with np.errstate(divide="ignore"):
                drawn = random.standard_exponential(alive.size) / self._exits[state]
            stay = np.minimum(drawn, horizon - clock)
            if np.isinf(stay).any():
                raise TooLongError  # absorbed short of its end
            spent = weight * stay if counted is None else weight * stay * counted[state]
            time[alive] += spent
            down_time[alive] += spent * self.down[state]
            earned[alive] += spent[:, None] * self._rewards[state]
            goes_on = drawn <= stay
            alive, state, clock, weight, leaning = (
                a[goes_on] for a in (alive, state, clock + stay, weight, leaning)
            )

            rungs = state + random.random(alive.size)
            arrow = np.searchsorted(plain, rungs, "right")
            arrow[leaning] = np.searchsorted(tilted, rungs[leaning], "right")
            arrow = np.clip(arrow, first_arrow[state], first_arrow[state + 1] - 1)
            if bias is not None:
                weight = np.where(
                    leaning, weight * self._chances[arrow] / bias.chances[arrow], weight
                )
            last[alive] = target = self.links.indices[arrow]
            fails = self.down[target] & ~self.down[state]
            failures[alive] += weight * fails
            goes_on = ~ends[target]
            if bias is not None:
                leaning &= ~bias.goal[target]
            alive, clock, weight, leaning = (a[goes_on] for a in (alive, clock, weight, leaning))
        return Totals(time, down_time, failures, earned, last, jumps)
