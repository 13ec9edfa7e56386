"""The structure of a chain that is too large to pass through networkx."""

from collections.abc import Sequence
from functools import cached_property

from relgui.analysis.solutions.dense import DenseSolution
from relgui.model.arrays import Ints, Mask
from relgui.model.compiled.structure import Structure


def structure_of(solution: DenseSolution) -> Structure:
    return LargeStructure(solution) if solution.rates.is_sparse else Structure(solution.chain)


class LargeStructure(Structure):
    def __init__(self, solution: DenseSolution) -> None:
        super().__init__(solution.chain)
        self._rates, self._down = solution.rates, solution.down

    @cached_property
    def absorbing(self) -> Mask:
        return ~self.marked(self.sources)

    @cached_property
    def closed_classes(self) -> Sequence[Sequence[int]]:
        return sorted(members.tolist() for members in self._rates.closed_classes())

    @cached_property
    def reachable(self) -> Mask:
        return self._rates.reachable_from(self.chain.start != 0)

    @cached_property
    def weakly_critical(self) -> Mask:
        return self.marked(self.sources[self._down[self.targets]]) & ~self._down

    def strongly_critical(self, levels: Ints) -> Mask:
        arrows = self.weakly_critical[self.sources] & ~self._down[self.targets]
        sources, targets = self.sources[arrows], self.targets[arrows]
        return self.weakly_critical & ~self.marked(sources[levels[targets] > levels[sources]])
