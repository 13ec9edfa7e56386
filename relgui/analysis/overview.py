"""Everything that the window shows about a model as it is edited."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from relgui.analysis.assumptions import assumptions
from relgui.analysis.compile import adjusted, time_of
from relgui.analysis.durations import time_as_typed
from relgui.analysis.findings import Column, Findings
from relgui.analysis.results import results
from relgui.analysis.slips import likely_slips
from relgui.analysis.solution import Solution, solve_chain
from relgui.model.blueprint import Blueprint, blueprint_of
from relgui.model.chain import bind
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity, UnsolvableError
from relgui.solve import progress
from relgui.templates.catalogue import generate


@dataclass(frozen=True, eq=False)
class Overview:
    model: Model
    plan: Blueprint | None = None
    obstacles: Sequence[Problem] = ()
    doubts: Sequence[Problem] = ()
    solution: Solution | None = None
    results: Findings | None = None
    mission: float = 0.0

    @property
    def size(self) -> int:
        return self.plan.size if self.plan else 0

    @property
    def can_fail(self) -> bool:
        return self.plan is not None and bool(self.plan.down.any())

    @cached_property
    def state_ids(self) -> list[int]:
        return list(self.model.states)

    @cached_property
    def _transition_ids(self) -> list[int]:
        return list(self.model.transitions)

    def probabilities(self, *, long_run: bool) -> Column:
        """Of each state: in the long run, or else at the mission time."""
        assert self.results
        return self.results.tables[0].columns[2 if long_run else 1]

    def places(self, problem: Problem) -> list[int]:
        """The ids of the states and arrows that a problem is about."""
        if not self.state_ids:
            return []
        states = [self.state_ids[state] for state in problem.states]
        return states + [self._transition_ids[arrow] for arrow in problem.transitions]


def overview(
    model: Model,
    digits: int,
    earlier: Overview | None = None,
    keep: Callable[[Blueprint], None] = lambda _: None,
) -> Overview:
    """`earlier` may be of a model that differs in its mission time alone.

    `keep` is given what a recipe has generated. While that is held, it is not generated again.
    """
    plan = None
    try:
        if earlier and earlier.solution:
            plan, solution, doubts = earlier.plan, earlier.solution, earlier.doubts
        else:
            keep(plain := generate(model) if model.template else blueprint_of(model))
            plan = adjusted(plain, model)
            if model.is_undrawn:
                progress.report(f"Solving {plan.size:,} states", 0)
            # Two spare digits, so that the last one shown is rounded the right way.
            solution = solve_chain(bind(plan, model.scope), min(digits + 2, 12))
            doubts = [slip for slip in likely_slips(model, solution.chain) if slip.casts_doubt]
        mission = time_of(model, model.mission, "The mission time")
        found = results(solution, [(time_as_typed(model.mission, model.time_unit), mission)])
        found = replace(found, assumptions=assumptions(model, solution.chain))
    except UnsolvableError as error:
        return Overview(model, plan, error.problems)
    except ModelError as error:
        return Overview(model, plan, [Problem(Severity.ERROR, str(error))])
    return Overview(model, plan, (), doubts, solution, found, mission)
