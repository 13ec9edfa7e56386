"""What the arrows alone say about a chain. An arrow whose rate is 0 does not count."""

from functools import cached_property

import networkx as nx
import numpy as np

from relgui.model.chain import Chain


class Structure:
    """States are positions in the blueprint, and every list of them is in rising order."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        plan = chain.blueprint
        self.graph: nx.DiGraph[int] = nx.DiGraph()
        self.graph.add_nodes_from(range(plan.size))
        self.graph.add_edges_from(
            zip(plan.sources[chain.live].tolist(), plan.targets[chain.live].tolist(), strict=True)
        )

    @cached_property
    def absorbing(self) -> list[int]:
        """The states that nothing leaves."""
        return [state for state in self.graph if not self.graph.succ[state]]

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        """The sets of states that all reach each other and that nothing leaves."""
        return sorted(sorted(members) for members in nx.attracting_components(self.graph))

    @cached_property
    def reachable(self) -> set[int]:
        starts = np.flatnonzero(self.chain.start).tolist()
        return {state for layer in nx.bfs_layers(self.graph, starts) for state in layer}

    @cached_property
    def unreachable(self) -> list[int]:
        return [state for state in self.graph if state not in self.reachable]
