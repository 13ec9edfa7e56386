"""Solves a large component through its censored chain (stochastic complement) on a few anchors.

An excursion runs from an anchor state until the chain next enters an anchor or leaves the
component. Gauss–Seidel finds the mean time that an excursion spends in each state. Those times give
the rates between the anchors, and that small chain is solved by GTH elimination.

Plain iteration converges slowly when the answer depends on a rare event. An excursion is short, so
its iteration converges fast, and elimination deals with the rare events. With k anchors and s
sweeps for each, the cost is O(k·s·m + k³).
"""

import math
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Ints, Mask
from relgui.runtime import memory, progress
from relgui.solve.linear.elimination import Elimination, stationary_distribution
from relgui.solve.linear.gauss_seidel import GaussSeidel
from relgui.solve.rates import Rates
from relgui.solve.sparse import graph_kernels
from relgui.solve.sparse.compiling import Index, kernel
from relgui.solve.sparse.sparse_rates import SparseRates, indices


class Excursions:
    """Multiplies by the fundamental matrix, as a `Solver` does. Vectors have shape (n,).

    Any solution may raise SlowConvergenceError.
    """

    method = "Gauss–Seidel sweeps on excursions"

    def __init__(
        self,
        rates: SparseRates,
        exits: Floats,
        anchors: Ints,
        most_sweeps: int,
        *,
        last_resort: bool,
    ) -> None:
        self._rates, self._exits, self._anchors = rates, exits, indices(anchors)
        self._sweeps = GaussSeidel(rates, exits, anchors, most_sweeps, last_resort=last_resort)
        self._kept: list[Floats] = []

    @property
    def error(self) -> float:
        return self._sweeps.error * (1 + math.sqrt(len(self._anchors)))

    def _excursion_times(self, times: Floats) -> Floats:
        """The time in each state (n,) that results from these times in the anchors (k,)."""
        if len(self._kept) == len(times):
            return np.asarray(sum(time * row for time, row in zip(times, self._kept, strict=True)))
        leaving = np.zeros(self._rates.size)
        graph_kernels.push(*self._rates.arrays, self._anchors, times, leaving)
        spent = self._sweeps.time_in_each(leaving)
        spent[self._anchors] = times
        return spent

    @cached_property
    def _among_anchors(self) -> tuple[Floats, Floats]:
        """The censored chain: the rates between anchors (k, k), and out of the component (k,)."""
        count = len(self._anchors)
        rates, exits, rows = np.zeros((count, count)), np.zeros(count), []
        for at, unit in enumerate(np.eye(count)):
            if count == 1:
                times = self._excursion_times(unit)
            else:
                with progress.as_part("Following excursions", at / count):
                    times = self._excursion_times(unit)
                rates[at] = self._rates.inflow(times)[self._anchors]
            exits[at] = (times * self._exits).sum()
            if count * times.nbytes <= memory.CACHE_BYTES:
                rows.append(times)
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
            return self._excursion_times(among.time_in_each(arriving))
        before = self._sweeps.time_in_each(start)
        arriving = arriving + self._into_anchors.inflow(before)
        return before + self._excursion_times(among.time_in_each(arriving))

    def earned_from_each(self, rewards: Floats) -> Floats:
        before, earned = self._sweeps.earned_from_each(rewards), rewards[self._anchors]
        graph_kernels.pull(*self._rates.arrays, self._anchors, before, earned)
        at_anchors = np.zeros(self._rates.size)
        at_anchors[self._anchors] = self._eliminated.earned_from_each(earned)
        return before + at_anchors + self._sweeps.earned_from_each(self._rates.weighted(at_anchors))

    def stationary_weights(self) -> tuple[Floats, Ints]:
        matrix = self._among_anchors[0]
        np.fill_diagonal(matrix, 0)
        pairs = np.nonzero(matrix)
        among = Rates(len(matrix), pairs[0], pairs[1], matrix[pairs])
        weights = self._excursion_times(
            stationary_distribution(among, np.float64) if among.size > 1 else np.ones(1)
        )
        return weights, np.zeros(len(weights), int)


def likely_traps(rates: SparseRates, seeds: Ints) -> Ints:
    """States where the chain tends to stay, which make good anchors.

    From each seed, the likeliest jumps lead into a cycle. The state of that cycle with the longest
    mean stay is chosen.
    """
    is_trap = np.zeros(rates.size, bool)
    walks, successors = np.zeros((2, rates.size), Index)
    _mark_traps(*rates.arrays, rates.exit_rates, indices(seeds), walks, successors, is_trap)
    return np.flatnonzero(is_trap)


@kernel
def _mark_traps(
    rows: Ints,
    targets: Ints,
    values: Floats,
    exit_rates: Floats,
    seeds: Ints,
    walks: Ints,
    successors: Ints,
    is_trap: Mask,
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
            is_trap[longest] = True
