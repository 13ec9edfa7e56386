"""Removes states one at a time, in exact arithmetic and with no subtraction."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from relgui.maths.forms import Form, LeadingTerm

Exact = TypeVar("Exact", Form, LeadingTerm)
# Arrows from START carry the start probabilities, and those to EXIT leave the set of states.
START, EXIT = -2, -1


@dataclass(frozen=True)
class EliminationStep(Generic[Exact]):
    state: int
    entering: Mapping[int, Exact]
    leaving: Mapping[int, Exact]
    total: Exact  # of the rates that leave


class StateElimination(Generic[Exact]):
    def __init__(self, rates: Mapping[tuple[int, int], Exact], zero: Exact) -> None:
        self.zero: Exact = zero
        self.leaving: dict[int, dict[int, Exact]] = defaultdict(dict)
        self._sources: dict[int, set[int]] = defaultdict(set)
        for (source, target), rate in rates.items():
            self.add(source, target, rate)

    def add(self, source: int, target: int, rate: Exact) -> None:
        if source != target and (source, target) != (START, EXIT):
            self.leaving[source][target] = self.leaving[source].get(target, self.zero) + rate
            self._sources[target].add(source)

    def cheapest(self, states: Collection[int]) -> int:
        """The one whose removal makes the fewest arrows. A start waits until last."""

        def cost(state: int) -> tuple[bool, int, int]:
            sources = self._sources[state]
            return START in sources, len(sources) * len(self.leaving[state]), state

        return min(states, key=cost)

    def remove(self, state: int) -> EliminationStep[Exact]:
        """Each way through the state becomes an arrow. One that comes straight back is dropped."""
        leaving = self.leaving.pop(state)
        entering = {at: self.leaving[at].pop(state) for at in sorted(self._sources.pop(state, ()))}
        total = sum((leaving[target] for target in sorted(leaving)), self.zero)
        for target, onward in leaving.items():
            self._sources[target].discard(state)
            for source, rate in entering.items():
                if source != target and (source, target) != (START, EXIT):
                    self.add(source, target, rate * onward / total if len(leaving) > 1 else rate)
        return EliminationStep(state, entering, leaving, total)


def time_in_each(
    rates: Mapping[tuple[int, int], Exact],
    zero: Exact,
    naming: Callable[[int, Exact], Exact] | None = None,
) -> dict[int, Exact]:
    """The mean time in each state from START to EXIT.

    `naming` may abbreviate each as it is found.
    """
    reduction = StateElimination(rates, zero)
    states, removals = {source for source, _ in rates} - {START}, []
    while states:
        removals.append(reduction.remove(reduction.cheapest(states)))
        states.remove(removals[-1].state)
    times: dict[int, Exact] = {}
    for step in reversed(removals):
        flows = (rate if at == START else rate * times[at] for at, rate in step.entering.items())
        time = sum(flows, zero) / step.total
        times[step.state] = naming(step.state, time) if naming else time
    return times
