"""A chain seen as levels of damage: critical sets, recoverability and well-formedness."""

from collections.abc import Iterator
from functools import cached_property

import networkx as nx

from relgui.model.arrays import Ints
from relgui.model.structure import Structure


class Degradation:
    """An arrow to a higher level worsens, and one to a lower level recovers."""

    def __init__(self, structure: Structure, levels: Ints) -> None:
        self.graph: nx.DiGraph[int] = structure.graph
        self.level: list[int] = levels.tolist()
        self.down: list[bool] = structure.chain.blueprint.down.tolist()
        self.up = [state for state in self.graph if not self.down[state]]
        self.layers: dict[int, list[int]] = {level: [] for level in sorted(set(self.level))}
        for state, level in enumerate(self.level):
            self.layers[level].append(state)

    def worse(self, state: int) -> list[int]:
        return [other for other in self.graph.succ[state] if self.level[other] > self.level[state]]

    def recovers(self, state: int) -> bool:
        return any(self.level[other] < self.level[state] for other in self.graph.succ[state])

    @cached_property
    def weakly_critical(self) -> list[int]:
        return [state for state in self.up if any(self.down[to] for to in self.graph.succ[state])]

    @cached_property
    def strongly_critical(self) -> list[int]:
        return [s for s in self.weakly_critical if all(self.down[to] for to in self.worse(s))]

    @cached_property
    def recoverability(self) -> str:
        first = min(self.level, default=1)
        later = [state for state in self.up if self.level[state] > first]
        able = [self.level[state] for state in later if self.recovers(state)]
        unable = [self.level[state] for state in later if not self.recovers(state)]
        if not able:
            return "none"
        if not unable:
            return "complete"
        return "partial" if max(unable) < min(able) else "mixed"

    def conditions(self) -> Iterator[tuple[str, str, list[int]]]:
        """Each condition of a well-formed model: its key, its words, and the states that
        break it."""
        layers, graph = list(self.layers.values()), self.graph
        first, last = layers[0], layers[-1]
        rank = {state: at for at, layer in enumerate(layers) for state in layer}
        yield "one_first_state", "There is one first state", first * (len(first) > 1)
        ends = len(last) == 1 and not graph.succ[last[0]]
        yield (
            "one_absorbing_last_state",
            "There is one last state, and it absorbs",
            last * (not ends),
        )
        level = sorted(
            {state for arrow in graph.edges if rank[arrow[0]] == rank[arrow[1]] for state in arrow}
        )
        yield "no_arrow_within_a_level", "No arrow stays within a level", level
        stuck = [state for state in self.up if not self.worse(state)]
        yield "every_up_state_worsens", "Every up state has a worsening arrow", stuck
        skipped = [
            s for s in graph if rank[s] and all(rank[o] != rank[s] - 1 for o in graph.pred[s])
        ]
        yield (
            "entered_from_the_level_before",
            "Each state is entered from the level before",
            skipped,
        )
        fatal = {rank[source] for state in last for source in graph.pred[state]}
        spared = [
            s for s in graph if rank[s] - 1 in fatal and rank[s] not in fatal and s not in last
        ]
        words = "After a level with an arrow to the last state, the next has one too"
        yield "later_levels_can_fail_too", words, spared
