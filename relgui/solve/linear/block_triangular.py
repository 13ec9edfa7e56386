"""Solves (D - A) x = b for a large chain, one strongly connected group after another.

Each run of small groups is eliminated. A large group gets a method of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.runtime import progress
from relgui.solve.linear.skyline import Envelope, Skyline
from relgui.solve.linear.strong_component import Group, GroupSolver
from relgui.solve.rates import Rates
from relgui.solve.sparse import graph_kernels
from relgui.solve.sparse.sparse_rates import SparseRates, indices

SMALL_GROUP = 200


@dataclass(frozen=True, eq=False)
class _Part:
    states: Ints
    onward: Floats  # each state's rate to later parts
    shape: Envelope | Group


class Parts:
    """A chain in the order that probability flows through it."""

    def __init__(self, rates: SparseRates) -> None:
        self.rates = rates
        count, labels = rates.groups
        groups = count - 1 - labels.astype(np.int64)
        sizes = np.bincount(groups)
        order, starts = np.argsort(groups, kind="stable"), np.append(0, np.cumsum(sizes))
        large = np.flatnonzero(sizes > SMALL_GROUP)
        self.parts = []
        for low, high in pairwise(np.unique([0, *large, *(large + 1), count]).tolist()):
            progress.report("Ordering states", low / count)
            states = indices(order[starts[low] : starts[high]])
            within, onward = rates.part(states)
            is_large = sizes[low] > SMALL_GROUP
            shape = Group(within) if is_large else Envelope(within, groups[states] - low)
            self.parts.append(_Part(states, onward, shape))


class BlockTriangularSolver:
    """See `Elimination`, whose questions this answers. `uses` is how many will be asked."""

    def __init__(self, parts: Parts, exits: Floats, uses: int = 1) -> None:
        self._rates, self._parts = parts.rates, parts.parts
        self._solvers = [
            GroupSolver(part.shape, exits[part.states] + part.onward, uses)
            if isinstance(part.shape, Group)
            else Skyline(part.shape, exits[part.states] + part.onward)
            for part in self._parts
        ]

    @property
    def error(self) -> float:
        """What iteration adds to the relative error of the answers so far."""
        return float(np.linalg.norm([solver.error for solver in self._solvers]))

    @property
    def methods(self) -> set[str]:
        sizes = (len(part.states) for part in self._parts)
        pairs = zip(self._solvers, sizes, strict=True)
        return {solver.method for solver, size in pairs if size > 1 or len(self._parts) == 1}

    def time_in_each(self, start: Floats) -> Floats:
        arriving, found = start.astype(float), np.zeros(len(start))
        for part, solver in zip(self._parts, self._solvers, strict=True):
            entering = arriving[part.states]
            if entering.any():
                found[part.states] = times = solver.time_in_each(entering)
                leaving = np.flatnonzero(part.onward)
                graph_kernels.push(
                    *self._rates.arrays, part.states[leaving], times[leaving], arriving
                )
        return found

    def earned_from_each(self, rewards: Floats) -> Floats:
        found = np.zeros(len(rewards))
        for part, solver in zip(self._parts[::-1], self._solvers[::-1], strict=True):
            earned = rewards[part.states].astype(float)
            if part.onward.any():
                graph_kernels.pull(*self._rates.arrays, part.states, found, earned)
            if earned.any():
                found[part.states] = solver.earned_from_each(earned)
        return found


def leaving(rates: Rates, exits: Floats) -> BlockTriangularSolver:
    assert isinstance(rates, SparseRates)
    return BlockTriangularSolver(Parts(rates), exits)
