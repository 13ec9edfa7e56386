"""The transition rates of a chain, and searches of its graph.

The generator's diagonal is never stored. An exit rate is always found by adding rates.
"""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from relgui.model.arrays import Floats, Ints, Mask, Precision

if TYPE_CHECKING:
    from scipy import sparse


# Up to this size, a transitive closure by matrix products is quicker than importing scipy.
_MOST_STATES_BY_CLOSURE = 48
# Most chains are only a few jumps deep. Searching so many levels with array operations is quicker
# than building a sparse matrix.
_SHALLOW_DEPTH = 32


class Rates:
    """Positive rates between different states, as three arrays of shape (m,). Transitions with the
    same source and target add up.
    """

    is_sparse = False

    def __init__(self, size: int, sources: Ints, targets: Ints, values: Floats) -> None:
        self.size, self.sources, self.targets, self.values = size, sources, targets, values

    @property
    def plain(self) -> Rates:
        """The same rates without sparse storage, for the dense methods."""
        return Rates(self.size, self.sources, self.targets, self.values)

    def only(self, kept: Mask) -> Rates:
        return Rates(self.size, self.sources[kept], self.targets[kept], self.values[kept])

    def stopped_at(self, states: Mask) -> Rates:
        """The rates of the chain in which the given states are made absorbing."""
        return self.only(~states[self.sources])

    def _positions(self, states: Ints) -> Ints:
        positions = np.full(self.size, -1, np.int32)
        positions[states] = np.arange(len(states))
        return positions

    def among(self, states: Ints) -> Rates:
        """The rates among some states, which are renumbered in the order given."""
        return self.renumbered(states, self._positions(states), len(states))

    def part(self, states: Ints, precision: Precision = np.float64) -> tuple[Rates, Floats]:
        """The rates among some states, and each one's total rate to the rest of the chain."""
        return self.among(states), self.into(self._positions(states) < 0, precision)[states]

    def renumbered(self, states: Ints, numbers: Ints, size: int) -> Rates:
        """The rates out of `states`, with each state i renumbered as `numbers[i]`.

        The new numbers must increase along `states`. Targets with the same number are merged, and
        targets numbered -1 are left out.
        """
        sources, targets = numbers[self.sources], numbers[self.targets]
        kept = (self._positions(states)[self.sources] >= 0) & (targets >= 0) & (sources != targets)
        return Rates(size, sources[kept], targets[kept], self.values[kept])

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
        """weights·A: the flow into each state, where `weights` has shape (n,)."""
        total = np.zeros(self.size, weights.dtype)
        np.add.at(total, self.targets, weights[self.sources] * self.values)
        return total

    @cached_property
    def matrix(self) -> sparse.csr_array:
        from scipy import sparse

        return sparse.csr_array((self.values, (self.sources, self.targets)), (self.size,) * 2)

    def reachable_from(self, seeds: Mask) -> Mask:
        return _reach(self.size, self.sources, self.targets, seeds)

    def longest_path(self, start: Floats) -> int:
        """The number of rates that can multiply along one path. Rounding errors grow with this
        number."""
        return self.size

    def leading_to(self, seeds: Mask) -> Mask:
        return _reach(self.size, self.targets, self.sources, seeds)

    def steps_from(self, seeds: Mask) -> Floats:
        """The fewest jumps from a seed to each state, or infinity if there is no path."""
        from scipy.sparse.csgraph import dijkstra

        starts = np.flatnonzero(seeds)
        return np.asarray(dijkstra(self.matrix, indices=starts, min_only=True, unweighted=True))

    def strong_components(self) -> tuple[Ints, Mask]:
        """The label of each state's strongly connected component, and which ones are closed.

        A component is closed if no transition leaves it.
        """
        labels = self._component_labels()
        closed = np.ones(labels.max(initial=-1) + 1, bool)
        closed[labels[self.sources][labels[self.sources] != labels[self.targets]]] = False
        return labels, closed

    def _component_labels(self) -> Ints:
        if self.size > _MOST_STATES_BY_CLOSURE:
            from scipy.sparse import csgraph

            links = abs(self.matrix).astype(bool)
            return np.asarray(csgraph.connected_components(links, connection="strong")[1])
        reach = np.eye(self.size, dtype=np.float32)
        reach[self.sources, self.targets] = 1
        for _ in range(self.size.bit_length()):
            reach = np.sign(reach @ reach)
        return np.unique((reach * reach.T).argmax(0), return_inverse=True)[1]

    def closed_classes(self) -> list[Ints]:
        """The states of each closed strongly connected component (recurrent class)."""
        labels, closed = self.strong_components()
        return members_of(labels, closed[labels])


def members_of(labels: Ints, chosen: Mask) -> list[Ints]:
    """The chosen states, split by label."""
    states = np.flatnonzero(chosen)
    states = states[np.argsort(labels[states], kind="stable")]
    ends = (np.flatnonzero(np.diff(labels[states])) + 1).tolist()
    return [states[low:high] for low, high in pairwise([0, *ends, len(states)]) if high > low]


def _reach(size: int, sources: Ints, targets: Ints, seeds: Mask) -> Mask:
    reached = seeds.copy()
    for _ in range(_SHALLOW_DEPTH):
        step = reached[sources] & ~reached[targets]
        if not step.any():
            return reached
        reached[targets[step]] = True
    return np.isfinite(Rates(size, sources, targets, np.ones(len(sources))).steps_from(reached))
