"""Evaluates a blueprint's expressions, and reports each fault with its place."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from relgui.model import limits
from relgui.model.arrays import Floats
from relgui.model.compiled.blueprint import Blueprint, Formulas
from relgui.model.compiled.rounded_start import SUM_TOLERANCE
from relgui.model.errors import ExpressionError, ParameterError, quoted
from relgui.model.expressions.scope import Scope
from relgui.model.problems import Problem, Severity

_MOST_FAULTS = 1000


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


class Binder:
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
        formulas = self.blueprint.states.start
        start = self.values(formulas, "start probability", check_probability, of_states=True)
        total = float(start.sum())
        if abs(total - 1) > SUM_TOLERANCE and len(self.faults) == faults:
            message = f"The start probabilities add up to {total:.12g}. They must add up to 1."
            self.add(Problem(Severity.ERROR, message, states=np.flatnonzero(start).tolist()))
        return start / (total or 1)

    def rewards(self, rewards: Mapping[str, Formulas], *, of_states: bool) -> dict[str, Floats]:
        return {
            name: self.values(formulas, f"reward {quoted(name)}", check_reward, of_states=of_states)
            for name, formulas in rewards.items()
        }

    def values(
        self, formulas: Formulas, what: str, check: Callable[[float], None], *, of_states: bool
    ) -> Floats:
        values = np.ones(len(formulas.texts))
        # All the texts that wait for the same parameter are reported as one fault.
        faulty: dict[str | int, tuple[ExpressionError, list[int]]] = {}
        for number, text in enumerate(formulas.texts):
            try:
                value = self.scope.number(text)
                check(value)
                values[number] = value
            except ExpressionError as error:
                key = str(error) if self._is_of_a_parameter(error) else number
                faulty.setdefault(key, (error.with_traceback(None), []))[1].append(number)
        for fault, numbers in islice(faulty.values(), _MOST_FAULTS):
            places = np.flatnonzero(np.isin(formulas.index, numbers)).tolist()
            self.report(fault, formulas.texts[numbers[0]], what, places, of_states=of_states)
        return values[formulas.index]

    def _is_of_a_parameter(self, error: ExpressionError) -> bool:
        return isinstance(error, ParameterError) and error.name in self.scope.definitions

    def report(
        self, error: ExpressionError, text: str, what: str, places: list[int], *, of_states: bool
    ) -> None:
        states, arrows = (places, []) if of_states else ([], places)
        if isinstance(error, ParameterError) and self._is_of_a_parameter(error):
            self.add(Problem(Severity.ERROR, str(error), states, arrows, error.name, error.waiting))
            return
        name = self.blueprint.state_name if of_states else self.blueprint.arrow_name
        place = name(places[0]) + (f" (and {len(places) - 1} more)" if len(places) > 1 else "")
        if text.strip():
            message = f"The {what} of {place} is {quoted(text)}. {error}"
        else:
            message = f"Give {place} a {what}."
        self.add(Problem(Severity.ERROR, message, states, arrows, unfinished=not text.strip()))
