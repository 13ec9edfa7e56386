"""Cuts a chain at a few anchor states, and follows its excursions between them by sweeps.

What is left is a small chain among the anchors, which is eliminated. So the sweeps never have to
wait for a rare event: an excursion ends as soon as the chain is back at an anchor.
"""

import math
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Ints, Mask
from relgui.runtime import progress
from relgui.solve.linear.elimination import Elimination, stationary_distribution
from relgui.solve.linear.gauss_seidel import Sweeps
from relgui.solve.rates import Rates
from relgui.solve.sparse import graph_kernels
from relgui.solve.sparse.compiling import Index, kernel
from relgui.solve.sparse.sparse_rates import SparseRates, indices

_KEPT_BYTES = 200_000_000


class Excursions:
    """See `Elimination`, whose questions this answers. Any of them may raise TooSlowError."""

    method = "Gauss–Seidel sweeps on excursions"

    def __init__(
        self, rates: SparseRates, exits: Floats, anchors: Ints, most: int, *, last_resort: bool
    ) -> None:
        self._rates, self._exits, self._anchors = rates, exits, indices(anchors)
        self._sweeps = Sweeps(rates, exits, anchors, most, last_resort=last_resort)
        self._kept: list[Floats] = []

    @property
    def error(self) -> float:
        return self._sweeps.error * (1 + math.sqrt(len(self._anchors)))

    def _away(self, times: Floats) -> Floats:
        """The time in each state that goes with these times in the anchors."""
        if len(self._kept) == len(times):
            return np.asarray(sum(time * row for time, row in zip(times, self._kept, strict=True)))
        leaving = np.zeros(self._rates.size)
        graph_kernels.push(*self._rates.arrays, self._anchors, times, leaving)
        found = self._sweeps.time_in_each(leaving)
        found[self._anchors] = times
        return found

    @cached_property
    def _among_anchors(self) -> tuple[Floats, Floats]:
        """The rates from each to each, and out, by any way that meets no other on the way."""
        count = len(self._anchors)
        rates, exits, rows = np.zeros((count, count)), np.zeros(count), []
        for at, unit in enumerate(np.eye(count)):
            if count == 1:
                times = self._away(unit)
            else:
                with progress.as_part("Following excursions", at / count):
                    times = self._away(unit)
                rates[at] = self._rates.inflow(times)[self._anchors]
            exits[at] = (times * self._exits).sum()
            rows += [times] * (count * times.nbytes <= _KEPT_BYTES)
        self._kept = rows
        return rates, exits

    @cached_property
    def _eliminated(self) -> Elimination:
        rates, exits = self._among_anchors
        return Elimination(rates.copy(), exits)

    @cached_property
    def _into_anchors(self) -> Rates:
        chosen = np.zeros(self._rates.size, bool)
        chosen[self._anchors] = True
        rates, arrows = self._rates, np.flatnonzero(chosen[self._rates.targets])
        sources = np.searchsorted(rates.rows, arrows, side="right") - 1
        ends = np.searchsorted(self._anchors, rates.targets[arrows])
        return Rates(len(self._anchors), sources, ends, rates.values[arrows])

    def time_in_each(self, start: Floats) -> Floats:
        among, arriving = self._eliminated, start[self._anchors]
        if np.count_nonzero(start) == np.count_nonzero(arriving):
            return self._away(among.time_in_each(arriving))
        before = self._sweeps.time_in_each(start)
        arriving = arriving + self._into_anchors.inflow(before)
        return before + self._away(among.time_in_each(arriving))

    def earned_from_each(self, rewards: Floats) -> Floats:
        before, earned = self._sweeps.earned_from_each(rewards), rewards[self._anchors]
        graph_kernels.pull(*self._rates.arrays, self._anchors, before, earned)
        at_anchors = np.zeros(self._rates.size)
        at_anchors[self._anchors] = self._eliminated.earned_from_each(earned)
        return before + at_anchors + self._sweeps.earned_from_each(self._rates.weighted(at_anchors))

    def balance(self) -> tuple[Floats, Ints]:
        matrix = self._among_anchors[0]
        np.fill_diagonal(matrix, 0)
        pairs = np.nonzero(matrix)
        among = Rates(len(matrix), pairs[0], pairs[1], matrix[pairs])
        weights = self._away(
            stationary_distribution(among, np.float64) if among.size > 1 else np.ones(1)
        )
        return weights, np.zeros(len(weights), int)


def resting_places(rates: SparseRates, seeds: Ints) -> Ints:
    """Where the likeliest jumps lead from the seeds: the longest stay on each cycle of them."""
    found = np.zeros(rates.size, bool)
    walks, successors = np.zeros((2, rates.size), Index)
    _follow(*rates.arrays, rates.exit_rates, indices(seeds), walks, successors, found)
    return np.flatnonzero(found)


@kernel
def _follow(
    rows: Ints,
    targets: Ints,
    values: Floats,
    exit_rates: Floats,
    seeds: Ints,
    walks: Ints,
    successors: Ints,
    found: Mask,
) -> None:
    for walk, seed in enumerate(seeds):
        state = seed
        while not walks[state]:
            walks[state], best = walk + 1, rows[state]
            for at in range(rows[state], rows[state + Index(1)]):
                if values[at] > values[best]:
                    best = Index(at)
            successors[state] = targets[best]
            state = targets[best]
        if walks[state] == walk + 1:
            longest, other = state, successors[state]
            while other != state:
                if exit_rates[other] < exit_rates[longest]:
                    longest = other
                other = successors[other]
            found[longest] = True
