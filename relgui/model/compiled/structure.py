"""What the arrows alone say about a chain. An arrow whose rate is 0 does not count."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import networkx as nx
import numpy as np

from relgui.model.arrays import Ints, Mask
from relgui.model.compiled.chain import Chain


class Structure:
    """States are positions in the blueprint, and every list of them is in rising order."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        blueprint = chain.blueprint
        self.sources, self.targets = blueprint.sources, blueprint.targets
        if not chain.live.all():
            self.sources, self.targets = (
                blueprint.sources[chain.live],
                blueprint.targets[chain.live],
            )

    def marked(self, states: Iterable[int] | Ints) -> Mask:
        found = np.zeros(self.chain.blueprint.size, bool)
        found[states if isinstance(states, np.ndarray) else list(states)] = True
        return found

    @cached_property
    def _graph(self) -> "nx.DiGraph[int]":
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(self.chain.blueprint.size))
        graph.add_edges_from(zip(self.sources.tolist(), self.targets.tolist(), strict=True))
        return graph

    @cached_property
    def absorbing(self) -> Mask:
        """The states that nothing leaves."""
        return self.marked(state for state, degree in self._graph.out_degree if not degree)

    @cached_property
    def closed_classes(self) -> Sequence[Sequence[int]]:
        """The sets of states that all reach each other and that nothing leaves."""
        return sorted(sorted(members) for members in nx.attracting_components(self._graph))

    @cached_property
    def reachable(self) -> Mask:
        starts = np.flatnonzero(self.chain.start).tolist()
        return self.marked(state for layer in nx.bfs_layers(self._graph, starts) for state in layer)

    @cached_property
    def weakly_critical(self) -> Mask:
        """The up states with an arrow to a down state."""
        down = np.flatnonzero(self.chain.blueprint.down).tolist()
        return self.marked(nx.node_boundary(self._graph.reverse(copy=False), down))

    def strongly_critical(self, levels: Ints) -> Mask:
        """The weakly critical states whose worsening arrows all lead to down states."""
        down = self.chain.blueprint.down
        return self.marked(
            state
            for state in np.flatnonzero(self.weakly_critical).tolist()
            if all(down[to] for to in self._graph.succ[state] if levels[to] > levels[state])
        )
