"""The off-diagonal rates of a chain, and the questions about them that need no arithmetic.

No diagonal is ever stored: an exit rate is always found by adding.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relgui.model.arrays import Floats, Ints, Mask, Precision


@dataclass(frozen=True, eq=False)
class Rates:
    """Positive rates between distinct states. Parallel entries add."""

    size: int
    sources: Ints
    targets: Ints
    values: Floats

    def only(self, kept: Mask) -> Rates:
        return Rates(self.size, self.sources[kept], self.targets[kept], self.values[kept])

    def _positions(self, states: Ints) -> Ints:
        positions = np.full(self.size, -1)
        positions[states] = np.arange(len(states))
        return positions

    def among(self, states: Ints) -> Rates:
        """The rates within some states, which are numbered as they are listed."""
        positions = self._positions(states)
        sources, targets = positions[self.sources], positions[self.targets]
        kept = (sources >= 0) & (targets >= 0)
        return Rates(len(states), sources[kept], targets[kept], self.values[kept])

    def dense(self, precision: Precision) -> Floats:
        matrix = np.zeros((self.size, self.size), precision)
        np.add.at(matrix, (self.sources, self.targets), self.values.astype(precision))
        return matrix

    def into(self, targets: Mask, precision: Precision) -> Floats:
        """Each state's total rate into a set of states."""
        total = np.zeros(self.size, precision)
        kept = targets[self.targets]
        np.add.at(total, self.sources[kept], self.values[kept].astype(precision))
        return total

    def inflow(self, weights: Floats) -> Floats:
        """The flow into each state, given a weight on each."""
        total = np.zeros(self.size, weights.dtype)
        np.add.at(total, self.targets, weights[self.sources] * self.values)
        return total

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.values, (self.sources, self.targets)), (self.size,) * 2)

    def reachable_from(self, seeds: Mask) -> Mask:
        return _reach(self.size, self.sources, self.targets, seeds)

    def leading_to(self, seeds: Mask) -> Mask:
        return _reach(self.size, self.targets, self.sources, seeds)

    def steps_from(self, seeds: Mask) -> Floats:
        """The fewest jumps to each state, which is infinite where there is no way."""
        return _steps(self.matrix, seeds)

    def closed_classes(self) -> list[Ints]:
        """The sets of states that all reach each other and that nothing leaves."""
        count, labels = csgraph.connected_components(
            abs(self.matrix).astype(bool), connection="strong"
        )
        closed = np.ones(count, bool)
        closed[labels[self.sources][labels[self.sources] != labels[self.targets]]] = False
        order = np.argsort(labels, kind="stable")
        members = np.split(order, np.cumsum(np.bincount(labels))[:-1])
        return [members[label] for label in np.flatnonzero(closed)]


def _reach(size: int, sources: Ints, targets: Ints, seeds: Mask) -> Mask:
    found = seeds.copy()
    # Most chains are a few steps deep, and then this is quicker than building a matrix.
    for _ in range(32):
        step = found[sources] & ~found[targets]
        if not step.any():
            return found
        found[targets[step]] = True
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), (size, size))
    return np.isfinite(_steps(links, found))


def _steps(links: sparse.csr_array, seeds: Mask) -> Floats:
    starts = np.flatnonzero(seeds)
    return np.asarray(csgraph.dijkstra(links, indices=starts, min_only=True, unweighted=True))
