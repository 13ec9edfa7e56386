"""Checks the model in the background after each solve, and locates the problems found."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from relgui.analysis.findings import Findings
from relgui.gui.session.live_solver import LiveSolver
from relgui.gui.session.workers import Workers
from relgui.model.errors import ModelError
from relgui.model.problems import Problem, Severity
from relgui.runtime import progress

if TYPE_CHECKING:
    from relgui.analysis.results.overview import Overview
    from relgui.model.compiled.blueprint import Blueprint


class LiveChecks(QObject):
    updated = Signal()

    def __init__(self, solver: LiveSolver, workers: Workers) -> None:
        super().__init__(solver)
        self._solver = solver
        # The overview that the findings are about. The solver may already have a newer one.
        self._checked: Overview | None = None
        self._findings = Findings()
        self._job = workers.new_job("solver")
        self._job.done.connect(self._arrived)
        self._job.failed.connect(self._failed)
        workers.cancelled.connect(self._cancelled)
        solver.finished.connect(self._follow)

    @property
    def problems(self) -> Sequence[Problem]:
        """Everything that the Checks panel lists."""
        latest = self._solver.latest
        if latest is None or latest.model.is_blank:
            return ()
        known = {note.message for note in self._findings.notes}
        notes = latest.results.notes if latest.results else ()
        warnings = [note for note in notes if note.severity is Severity.WARNING]
        from_solver = [p for p in (*self._solver.obstacles, *warnings) if p.message not in known]
        return [*from_solver, *self._findings.notes]

    def _found_in(self, problem: Problem) -> Overview | None:
        is_from_checks = any(problem is note for note in self._findings.notes)
        return self._checked if is_from_checks else self._solver.latest

    def item_ids(self, problem: Problem) -> list[int]:
        """The ids of the drawn states and arrows that a problem is about."""
        overview = self._found_in(problem)
        return overview.places(problem) if overview else []

    def state_names(self, problem: Problem) -> list[str]:
        if not (blueprint := self._checked and self._checked.blueprint):
            return []
        return [blueprint.states.names[state] for state in problem.states if state < blueprint.size]

    def state_indices(self, problem: Problem, shown: Blueprint | None) -> Sequence[int]:
        """The indices in `shown` of a problem's states, or of the source of its first arrow.

        The result is empty if the problem was found in a model with other states.
        """
        overview = self._found_in(problem)
        found = overview.blueprint if overview else None
        if shown and found and found.states.names is shown.states.names:
            sources = shown.transitions.sources
            return problem.states or [int(sources[at]) for at in problem.transitions[:1]]
        return ()

    def guessed_level(self, name: str) -> str:
        level = self._findings.data.get("levels", {}).get(name)
        return f"{level} (guess)" if level else ""

    def clear(self) -> None:
        self._checked, self._findings = None, Findings()

    def _follow(self, is_new_model: bool) -> None:
        if is_new_model and self._solver.latest:
            self._job.request(partial(_check, self._solver.latest))
        else:
            self.updated.emit()

    def _arrived(self, delivery: tuple[Overview, Findings]) -> None:
        self._checked, self._findings = delivery
        self.updated.emit()

    def _failed(self, reason: str) -> None:
        if latest := self._solver.latest:
            self._arrived((latest, Findings(notes=[Problem(Severity.WARNING, reason)])))

    def _cancelled(self) -> None:
        if self._job.is_busy:
            self._failed("Checking was cancelled. F5 starts it again.")


def _check(overview: Overview) -> tuple[Overview, Findings]:
    from relgui.analysis.checks.all_checks import checks

    try:
        if overview.model.lacks_diagram:
            if overview.blueprint is None:
                return overview, Findings()  # generating the model again would fail again
            progress.report("Checking", 0)
        return overview, checks(overview.model, overview.solution)
    except ModelError:
        return overview, Findings()  # the same error is among the overview's obstacles
