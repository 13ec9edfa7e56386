"""A blueprint with numbers in place of its expressions: what the solver and the checks work on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Mask
from relgui.model.compiled.binding import Binder, check_rate
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.compiled.timed_binding import TimedBinder, is_timed
from relgui.model.compiled.timing import Timing
from relgui.model.expressions.scope import Scope
from relgui.model.problems import Problem, UnsolvableError


@dataclass(frozen=True, eq=False)
class Chain:
    blueprint: Blueprint
    scope: Scope
    start: Floats
    rates: Floats
    state_rewards: Mapping[str, Floats]
    jump_rewards: Mapping[str, Floats]
    # With this, the rates above are only typical ones: right for the structure, and for no figure.
    timing: Timing | None = None

    @property
    def measures(self) -> Mapping[str, str]:
        return self.blueprint.measures

    @cached_property
    def live(self) -> Mask:
        """The transitions that move probability: not self-loops, nor those with a rate of 0."""
        return np.asarray(
            (self.rates != 0)
            & (self.blueprint.transitions.sources != self.blueprint.transitions.targets)
        )

    def outflow(self, amounts: Floats) -> Floats:
        """For each state, the sum over its transitions of an amount."""
        blueprint = self.blueprint
        total = np.zeros(blueprint.size, amounts.dtype)
        np.add.at(total, blueprint.transitions.sources, amounts)
        return total

    @cached_property
    def exit_rates(self) -> Floats:
        return self.outflow(self.rates * self.live)

    @cached_property
    def failure_rates(self) -> Floats:
        """For each up state, its total rate into down states."""
        blueprint = self.blueprint
        return self.outflow(
            self.rates
            * (
                ~blueprint.states.down[blueprint.transitions.sources]
                & blueprint.states.down[blueprint.transitions.targets]
            )
        )

    @cached_property
    def reward_rates(self) -> dict[str, Floats]:
        """What each state earns per unit time, the jumps out of it included."""
        return self._earned(np.asarray)

    @cached_property
    def reward_sizes(self) -> dict[str, Floats]:
        """The same with no gain and cost cancelling, which is what rounding is relative to."""
        return self._earned(np.abs)

    def _earned(self, amount: Callable[[Floats], Floats]) -> dict[str, Floats]:
        earned = {name: amount(amounts) for name, amounts in self.state_rewards.items()}
        for name, amounts in self.jump_rewards.items():
            earned[name] = earned.get(name, 0.0) + self.outflow(self.rates * amount(amounts))
        return earned


def bind(blueprint: Blueprint, scope: Scope) -> Chain:
    """Works out each distinct expression once. Raises UnsolvableError with every fault."""
    chain, faults = bind_leniently(blueprint, scope)
    if faults:
        raise UnsolvableError(faults)
    return chain


def bind_leniently(blueprint: Blueprint, scope: Scope) -> tuple[Chain, list[Problem]]:
    """The faults, and a chain with 1 for each faulty value, whose structure can be checked."""
    if is_timed(blueprint, scope):
        timed = TimedBinder(blueprint, scope)
        start, timing = timed.start(), timed.timing()
        first = timing.phases[0]
        chain = Chain(
            blueprint, scope, start, timed.typical, first.state_rewards, first.jump_rewards, timing
        )
        return chain, list(timed.faults.values())
    binder = Binder(blueprint, scope)
    rates = binder.values(blueprint.transitions.rates, "rate", of_states=False, check=check_rate)
    chain = Chain(
        blueprint,
        scope,
        binder.start(),
        rates,
        binder.rewards(blueprint.rewards.per_time, of_states=True),
        binder.rewards(blueprint.rewards.per_jump, of_states=False),
    )
    return chain, list(binder.faults.values())
