"""Solves a large chain's linear systems by block substitution.

With its strongly connected components in topological order, D − A is block triangular. Each
diagonal block is solved in turn, and its outflow is passed on to the later blocks. Ordering costs
O(n + m), and the rest of the cost is that of the blocks.

Consecutive small components form one block, which is solved by `Skyline`. Each large component is a
block of its own, and `StrongComponentSolver` chooses its method.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.runtime import progress
from relgui.solve.linear.skyline import Envelope, Skyline
from relgui.solve.linear.strong_component import StrongComponent, StrongComponentSolver
from relgui.solve.rates import Rates
from relgui.solve.sparse import graph_kernels
from relgui.solve.sparse.sparse_rates import SparseRates, indices

# Eliminating a component of up to this size is cheap even if its factors fill in completely.
LARGEST_SMALL_COMPONENT = 200


@dataclass(frozen=True, eq=False)
class _Block:
    states: Ints
    onward: Floats  # each state's rate to later blocks
    structure: Envelope | StrongComponent


class BlockOrder:
    """A chain's diagonal blocks, in the order in which probability flows through them."""

    def __init__(self, rates: SparseRates) -> None:
        self.rates = rates
        count, labels = rates.component_labels
        components = count - 1 - labels.astype(np.int64)
        sizes = np.bincount(components)
        order, starts = np.argsort(components, kind="stable"), np.append(0, np.cumsum(sizes))
        large = np.flatnonzero(sizes > LARGEST_SMALL_COMPONENT)
        self.blocks = []
        for low, high in pairwise(np.unique([0, *large, *(large + 1), count]).tolist()):
            progress.report("Ordering states", low / count)
            states = indices(order[starts[low] : starts[high]])
            within, onward = rates.part(states)
            is_large = sizes[low] > LARGEST_SMALL_COMPONENT
            structure = (
                StrongComponent(within) if is_large else Envelope(within, components[states] - low)
            )
            self.blocks.append(_Block(states, onward, structure))


class BlockTriangularSolver:
    """A sparse `Solver` that solves the diagonal blocks one after another. `uses` is the number of
    solutions that will probably be asked for."""

    def __init__(self, order: BlockOrder, exits: Floats, uses: int = 1) -> None:
        self._rates, self._blocks = order.rates, order.blocks
        self._solvers = [
            StrongComponentSolver(block.structure, exits[block.states] + block.onward, uses)
            if isinstance(block.structure, StrongComponent)
            else Skyline(block.structure, exits[block.states] + block.onward)
            for block in self._blocks
        ]

    @property
    def error(self) -> float:
        """The relative error that iteration has added to the answers so far."""
        return float(np.linalg.norm([solver.error for solver in self._solvers]))

    @property
    def methods(self) -> set[str]:
        sizes = (len(block.states) for block in self._blocks)
        pairs = zip(self._solvers, sizes, strict=True)
        return {solver.method for solver, size in pairs if size > 1 or len(self._blocks) == 1}

    def time_in_each(self, start: Floats) -> Floats:
        arriving, result = start.astype(float), np.zeros(len(start))
        for block, solver in zip(self._blocks, self._solvers, strict=True):
            entering = arriving[block.states]
            if entering.any():
                result[block.states] = times = solver.time_in_each(entering)
                leaving = np.flatnonzero(block.onward)
                graph_kernels.push(
                    *self._rates.arrays, block.states[leaving], times[leaving], arriving
                )
        return result

    def earned_from_each(self, rewards: Floats) -> Floats:
        result = np.zeros(len(rewards))
        for block, solver in zip(self._blocks[::-1], self._solvers[::-1], strict=True):
            earned = rewards[block.states].astype(float)
            if block.onward.any():
                graph_kernels.pull(*self._rates.arrays, block.states, result, earned)
            if earned.any():
                result[block.states] = solver.earned_from_each(earned)
        return result


def sparse_solver(rates: Rates, exits: Floats) -> BlockTriangularSolver:
    assert isinstance(rates, SparseRates)
    return BlockTriangularSolver(BlockOrder(rates), exits)
