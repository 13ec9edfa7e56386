"""Everything that the window shows about a model as it is edited."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from relgui.analysis.checks import checks
from relgui.analysis.compile import blueprint, time_of
from relgui.analysis.durations import time_as_typed
from relgui.analysis.findings import Findings
from relgui.analysis.results import results
from relgui.analysis.solution import Solution
from relgui.model.blueprint import Blueprint
from relgui.model.chain import bind
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity, UnsolvableError


@dataclass(frozen=True, eq=False)
class Overview:
    model: Model
    plan: Blueprint | None = None
    checks: Findings | None = None
    obstacles: Sequence[Problem] = ()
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

    def places(self, problem: Problem) -> list[int]:
        """The ids of the states and arrows that a problem is about."""
        if not self.state_ids:
            return []
        states = [self.state_ids[state] for state in problem.states]
        return states + [self._transition_ids[arrow] for arrow in problem.transitions]


def overview(model: Model, digits: int, earlier: Overview | None = None) -> Overview:
    """`earlier` may be of a model that differs in its mission time alone."""
    plan, checked, solution = None, None, None
    try:
        if earlier and earlier.solution:
            plan, checked, solution = earlier.plan, earlier.checks, earlier.solution
        else:
            plan = blueprint(model)
            checked = checks(model, plan)
            # Two spare digits, so that the last one shown is rounded the right way.
            solution = Solution(bind(plan, model.scope), min(digits + 2, 12))
        mission = time_of(model, model.mission, "The mission time")
        found = results(solution, [(time_as_typed(model.mission, model.time_unit), mission)])
    except UnsolvableError as error:
        return Overview(model, plan, checked, error.problems)
    except ModelError as error:
        return Overview(model, plan, checked, [Problem(Severity.ERROR, str(error))])
    return Overview(model, plan, checked, (), solution, found, mission)
