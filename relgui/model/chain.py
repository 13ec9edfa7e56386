"""A blueprint with numbers in place of its expressions: what the solver and the checks work on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relgui.model import limits
from relgui.model.arrays import Floats, Mask
from relgui.model.blueprint import Blueprint, Formulas
from relgui.model.errors import ExpressionError, ParameterError, quoted
from relgui.model.expressions.scope import Scope
from relgui.model.problems import Problem, Severity, UnsolvableError


@dataclass(frozen=True, eq=False)
class Chain:
    blueprint: Blueprint
    scope: Scope
    start: Floats
    rates: Floats
    state_rewards: Mapping[str, Floats]
    jump_rewards: Mapping[str, Floats]

    @property
    def measures(self) -> Mapping[str, str]:
        return self.blueprint.measures

    @cached_property
    def live(self) -> Mask:
        """The transitions that move probability: not self-loops, nor those with a rate of 0."""
        return np.asarray((self.rates != 0) & (self.blueprint.sources != self.blueprint.targets))

    def outflow(self, amounts: Floats) -> Floats:
        """For each state, the sum over its transitions of an amount."""
        plan = self.blueprint
        total = np.zeros(plan.size, amounts.dtype)
        np.add.at(total, plan.sources, amounts)
        return total

    @cached_property
    def exit_rates(self) -> Floats:
        return self.outflow(self.rates * self.live)

    @cached_property
    def failure_rates(self) -> Floats:
        """For each up state, its total rate into down states."""
        plan = self.blueprint
        return self.outflow(self.rates * (~plan.down[plan.sources] & plan.down[plan.targets]))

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


def check_reward(value: float) -> None:
    if abs(value) > limits.RATE:
        raise ExpressionError(f"It comes to {value:.6g}, and the limit is {limits.RATE:g}.")


def check_rate(value: float) -> None:
    if value < 0:
        raise ExpressionError(f"It comes to {value:.6g}, and a rate cannot be negative.")
    if value > limits.RATE:
        raise ExpressionError(f"It comes to {value:.6g}, and the largest rate is {limits.RATE:g}.")


def check_probability(value: float) -> None:
    if not 0 <= value <= 1:
        raise ExpressionError(f"It comes to {value:.6g}, and a probability lies from 0 to 1.")


def bind(blueprint: Blueprint, scope: Scope) -> Chain:
    """Works out each distinct expression once. Raises UnsolvableError with every fault."""
    chain, faults = bind_leniently(blueprint, scope)
    if faults:
        raise UnsolvableError(faults)
    return chain


def bind_leniently(blueprint: Blueprint, scope: Scope) -> tuple[Chain, list[Problem]]:
    """The faults, and a chain with 1 for each faulty value, whose structure can be checked."""
    binder = _Binder(blueprint, scope)
    rates = binder.values(blueprint.rates, "rate", of_states=False, check=check_rate)
    chain = Chain(
        blueprint,
        scope,
        binder.start(),
        rates,
        binder.rewards(blueprint.state_rewards, of_states=True),
        binder.rewards(blueprint.jump_rewards, of_states=False),
    )
    return chain, list(binder.faults.values())


class _Binder:
    def __init__(self, blueprint: Blueprint, scope: Scope) -> None:
        self.blueprint = blueprint
        self.scope = scope
        # By message, so that a parameter used by twenty arrows is reported once.
        self.faults: dict[str, Problem] = {}

    def add(self, problem: Problem) -> None:
        if earlier := self.faults.get(problem.message):
            states = [*earlier.states, *problem.states]
            arrows = [*earlier.transitions, *problem.transitions]
            problem = replace(problem, states=states, transitions=arrows)
        self.faults[problem.message] = problem

    def start(self) -> Floats:
        if not self.blueprint.size:
            self.add(Problem(Severity.ERROR, "The model has no states yet.", unfinished=True))
            return np.zeros(0)
        faults = len(self.faults)
        what = "start probability"
        start = self.values(self.blueprint.start, what, of_states=True, check=check_probability)
        total = float(start.sum())
        if abs(total - 1) > 1e-12 and len(self.faults) == faults:
            message = f"The start probabilities add up to {total:.12g}. They must add up to 1."
            self.add(Problem(Severity.ERROR, message, states=np.flatnonzero(start).tolist()))
        return start / (total or 1)

    def rewards(self, rewards: Mapping[str, Formulas], *, of_states: bool) -> dict[str, Floats]:
        return {
            name: self.values(
                formulas, f"reward {quoted(name)}", of_states=of_states, check=check_reward
            )
            for name, formulas in rewards.items()
        }

    def values(
        self,
        formulas: Formulas,
        what: str,
        *,
        of_states: bool,
        check: Callable[[float], None] | None = None,
    ) -> Floats:
        values = np.ones(len(formulas.texts))
        for number, text in enumerate(formulas.texts):
            try:
                value = self.scope.number(text)
                if check:
                    check(value)
                values[number] = value
            except ExpressionError as error:
                places = np.flatnonzero(formulas.index == number).tolist()
                self.report(error, text, what, places, of_states=of_states)
        return values[formulas.index]

    def report(
        self, error: ExpressionError, text: str, what: str, places: list[int], *, of_states: bool
    ) -> None:
        states, arrows = (places, []) if of_states else ([], places)
        if isinstance(error, ParameterError) and error.name in self.scope.definitions:
            self.add(Problem(Severity.ERROR, str(error), states, arrows, error.name, error.waiting))
            return
        name = self.blueprint.state_name if of_states else self.blueprint.arrow_name
        place = name(places[0]) + (f" (and {len(places) - 1} more)" if len(places) > 1 else "")
        if text.strip():
            message = f"The {what} of {place} is {quoted(text)}. {error}"
        else:
            message = f"Give {place} a {what}."
        self.add(Problem(Severity.ERROR, message, states, arrows, unfinished=not text.strip()))
