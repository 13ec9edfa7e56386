"""Mean times in the states of a Markov chain, by state elimination in exact arithmetic.

This solves x·(-Q) = p, where Q is the generator restricted to the transient states, p is the start
distribution, and x holds the mean time in each state. Removing state k adds q(i,k)·q(k,j)/q(k) to
the rate from i to j, where q(k) is the total rate out of k. This is Gaussian elimination with no
subtraction, as in the GTH algorithm. For n states it takes O(n³) operations on forms at worst, and
O(n) for a birth-death chain.
"""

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
    total: Exact  # the sum of the rates in `leaving`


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
        """The state whose removal makes the fewest arrows (the Markowitz rule).

        Start states are removed last.
        """

        def cost(state: int) -> tuple[bool, int, int]:
            sources = self._sources[state]
            return START in sources, len(sources) * len(self.leaving[state]), state

        return min(states, key=cost)

    def remove(self, state: int) -> EliminationStep[Exact]:
        """Replaces each path through the state by an arrow.

        A path that returns to its source is dropped.
        """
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
    """The mean time spent in each state between START and EXIT.

    Every state is eliminated, and the times follow by back substitution. `naming` may replace each
    time by a symbol as soon as the time is known.
    """
    elimination = StateElimination(rates, zero)
    states, steps = {source for source, _ in rates} - {START}, []
    while states:
        steps.append(elimination.remove(elimination.cheapest(states)))
        states.remove(steps[-1].state)
    times: dict[int, Exact] = {}
    for step in reversed(steps):
        flows = (rate if at == START else rate * times[at] for at, rate in step.entering.items())
        time = sum(flows, zero) / step.total
        times[step.state] = naming(step.state, time) if naming else time
    return times
