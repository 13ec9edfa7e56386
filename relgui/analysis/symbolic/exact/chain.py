"""A chain's measures in exact arithmetic.

Which states matter is taken from the numeric solution.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Generic

import numpy as np

from relgui.analysis.measures.built_in import FURTHER_MEASURES, UNTIL_FAILURE
from relgui.analysis.solutions.dense import DenseSolution
from relgui.analysis.structure.state_sets import state_set
from relgui.maths.state_elimination import EXIT, START, Exact, time_in_each
from relgui.model import units
from relgui.model.arrays import Mask
from relgui.model.expressions.syntax import states_named

Arrows = dict[tuple[int, int], Exact]


class ExactChain(Generic[Exact]):
    def __init__(
        self,
        solution: DenseSolution,
        value: Callable[[str], Exact],
        rate: Callable[[int], Exact] | None = None,
    ) -> None:
        """`value` works an expression out. `rate` may give each arrow's in another way."""
        self.solution, self._blueprint = solution, solution.chain.blueprint
        blueprint, chain = self._blueprint, solution.chain
        self._value: Callable[[str], Exact] = value
        self._rate: Callable[[int], Exact] = rate or (
            lambda arrow: value(blueprint.transitions.rates[arrow])
        )
        self.zero: Exact = value("0")
        self.one: Exact = value("1")
        self.start: dict[int, Exact] = {
            at: value(blueprint.states.start[at]) for at in np.flatnonzero(chain.start).tolist()
        }
        self.rates: Arrows[Exact] = {}
        for arrow in np.flatnonzero(chain.live).tolist():
            ends = (
                int(blueprint.transitions.sources[arrow]),
                int(blueprint.transitions.targets[arrow]),
            )
            self.rates[ends] = self.rates.get(ends, self.zero) + self._rate(arrow)

    def within(
        self, states: Iterable[int], start: Mapping[int, Exact] | None = None
    ) -> Arrows[Exact]:
        """The arrows out of some states, with every other state as EXIT."""
        inside = set(states)
        starts = self.start if start is None else start
        found = {(START, at): chance for at, chance in starts.items() if at in inside}
        for (source, target), rate in self.rates.items():
            if source in inside:
                ends = source, target if target in inside else EXIT
                found[ends] = found.get(ends, self.zero) + rate
        return found

    def reached(self, *, before_failure: bool) -> list[int]:
        found: list[int] = (
            self.solution.chain_until_failure if before_failure else self.solution.full_chain
        )[0].tolist()
        return found

    def weighted(self, weights: Mapping[int, Exact], amounts: Mapping[int, Exact]) -> Exact:
        both = sorted(weights.keys() & amounts.keys())
        return sum((amounts[at] * weights[at] for at in both), self.zero)

    def ones(self, states: Mask) -> dict[int, Exact]:
        return dict.fromkeys(np.flatnonzero(states).tolist(), self.one)

    def amounts(self, name: str) -> dict[int, Exact]:
        """What each state counts for, in a measure that is a weighted sum of probabilities."""
        blueprint, down = self._blueprint, self._blueprint.states.down
        if (states := states_named(name)) is not None:
            return self.ones(state_set(self.solution.chain, states) != name.startswith("p(not"))
        found: dict[int, Exact] = {}
        if name in self.solution.chain.reward_rates:
            if name in blueprint.rewards.per_time:
                found = {
                    at: self._value(blueprint.rewards.per_time[name][at])
                    for at in range(blueprint.size)
                }
            for arrow, source in enumerate(
                blueprint.transitions.sources.tolist() if name in blueprint.rewards.per_jump else ()
            ):
                earned = self._value(blueprint.rewards.per_jump[name][arrow]) * self._rate(arrow)
                found[source] = found.get(source, self.zero) + earned
            return found
        if name != "failure_frequency":
            return self.ones(down if name == "unavailability" else ~down)
        for (source, target), rate in self.rates.items():
            if down[target] and not down[source]:
                found[source] = found.get(source, self.zero) + rate
        return found

    @cached_property
    def before_failure(self) -> dict[int, Exact]:
        """The mean time in each state. Failure must be certain."""
        return time_in_each(self.within(self.reached(before_failure=True)), self.zero)

    def mean_square_life(self) -> Exact:
        again = self.within(self.reached(before_failure=True), self.before_failure)
        return self._value("2") * sum(time_in_each(again, self.zero).values(), self.zero)

    @cached_property
    def endings(self) -> list[tuple[Exact, dict[int, Exact]]]:
        """For each closed class, the chance of ending there and its states' relative weights."""
        limit, found = self.solution.limiting, []
        times: dict[int, Exact] = {}
        if len(limit.classes) > 1:
            passing = [at for at in self.reached(before_failure=False) if not limit.support[at]]
            times = time_in_each(self.within(passing), self.zero)
        for members in (members.tolist() for members in limit.classes):
            chance = self.one
            if len(limit.classes) > 1:
                flows = (
                    rate * times[source]
                    for (source, target), rate in self.rates.items()
                    if source in times and target in members
                )
                chance = sum(
                    flows, sum((self.start.get(at, self.zero) for at in members), self.zero)
                )
            anchor = self.anchor(members)
            first = {to: rate for (source, to), rate in self.rates.items() if source == anchor}
            weights = time_in_each(self.within(set(members) - {anchor}, first), self.zero)
            found.append((chance, {anchor: self.one, **weights}))
        return found

    def anchor(self, members: Iterable[int]) -> int:
        return min(members, key=lambda at: (at not in self.start, at))

    def _in_the_limit(self, amounts: Mapping[int, Exact]) -> Exact:
        shares = (
            chance * self.weighted(weights, amounts) / self.weighted(weights, self._everywhere)
            for chance, weights in self.endings
        )
        return sum(shares, self.zero)

    @property
    def _everywhere(self) -> dict[int, Exact]:
        return dict.fromkeys(range(self._blueprint.size), self.one)

    def _chance(self, *, of_failing: bool) -> Exact:
        """Of ever entering a down state, or else of entering one that leads to none."""
        down = self._blueprint.states.down
        leads = self.solution.rates.leading_to(down)
        ends = self.ones(down if of_failing else ~leads)
        passing = [at for at in self.reached(before_failure=True) if leads[at]]
        times = time_in_each(self.within(passing), self.zero)
        flows = (
            rate * times[source]
            for (source, target), rate in self.rates.items()
            if source in times and target in ends
        )
        return sum(flows, self.weighted(self.start, ends))

    def _further(self, name: str) -> Exact:
        is_certain = self.solution.fails_for_certain
        if name == "equivalent_failure_rate":
            return self.one / self.steady_state("mttf") if is_certain else self.zero
        if name == "downtime":
            year = units.HOURS["year"] / units.HOURS[self.solution.chain.scope.time_unit]
            return self._value(str(year)) * self.steady_state("unavailability")
        of_failing = name == "chance_of_failing"
        return self.one if of_failing and is_certain else self._chance(of_failing=of_failing)

    def steady_state(self, name: str) -> Exact:
        """A basic measure that takes no time, other than mttf_sd and nines."""
        rewards = self.solution.chain.reward_rates
        if name not in rewards and name in FURTHER_MEASURES:
            return self._further(name)
        if name not in rewards and name == "mttf":
            return self.weighted(self.before_failure, self._everywhere)
        if name not in rewards and name.removeprefix(UNTIL_FAILURE) in rewards:
            return self.weighted(
                self.before_failure, self.amounts(name.removeprefix(UNTIL_FAILURE))
            )
        if name in rewards or name not in ("mut", "mdt", "mtbf"):
            return self._in_the_limit(self.amounts(name))
        down, failing = self._blueprint.states.down, self.amounts("failure_frequency")
        counted = {"mut": self.ones(~down), "mdt": self.ones(down), "mtbf": self._everywhere}[name]
        if len(self.endings) == 1:  # the sum of the weights cancels
            weights = self.endings[0][1]
            return self.weighted(weights, counted) / self.weighted(weights, failing)
        return self._in_the_limit(counted) / self._in_the_limit(failing)

    def transforms(
        self, s: Exact, *, before_failure: bool, naming: Callable[[int, Exact], Exact] | None = None
    ) -> dict[int, Exact]:
        """P(s) is the time spent in each state of a chain that every state also leaves at
        rate s."""
        states = self.reached(before_failure=before_failure)
        arrows = self.within(states)
        for state in states:
            arrows[state, EXIT] = s + arrows.pop((state, EXIT), self.zero)
        return time_in_each(arrows, self.zero, naming)
