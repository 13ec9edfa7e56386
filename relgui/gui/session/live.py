"""Keeps checks and results in step with the document."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from relgui.analysis.findings import Findings
from relgui.gui.session.background import Job
from relgui.gui.session.document import Document
from relgui.gui.session.state_selection import Chosen
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.patch import Patch
from relgui.model.problems import Problem, Severity
from relgui.runtime import progress

if TYPE_CHECKING:
    from relgui.analysis.results.overview import Overview

# Greying figures for less than this would only flicker.
_GREY_AFTER_MS = 150
_THREADS = ("solver", "plotter", "studies", "drawing", "tables", "importer", "reports")
# With more states than this, figures cannot follow a drag, and wait for it to pause.
MOST_STATES_FOLLOWED, _DRAG_PAUSE_MS = 20_000, 300
CANCELLED = "Solving was cancelled. The next edit, or F5, starts it again."


class Live(QObject):
    """`latest` is about the newest model that was looked at; `solved`, the newest with results."""

    updated = Signal()
    checked = Signal()
    cancelled = Signal()
    restarted = Signal()
    freshness_changed = Signal()
    busy_changed = Signal()  # of any job

    def __init__(self, document: Document, digits: int) -> None:
        super().__init__(document)
        self._document = document
        self.digits = digits
        self.latest: Overview | None = None
        self.solved: Overview | None = None
        self.chosen = Chosen(self)
        self._generated: Blueprint | None = None
        self.trouble = ""
        self.out_of_date = False
        self._edits = 0  # counts the changes after which a solution cannot be used again
        self._latest_edits = -1
        # Each has one thread: a solution fills its caches as it goes, and so does matplotlib.
        self._executors = {name: ThreadPoolExecutor(1, f"relgui-{name}") for name in _THREADS}
        self.jobs: list[Job] = []
        self._on_solver: list[Job] = []
        self._job = self.new_job("solver")
        self._job.done.connect(self._arrived)
        self._job.failed.connect(self._failed)
        self._checks: tuple[Overview, Findings] | None = None
        self._checking = self.new_job("solver")
        self._checking.done.connect(self._checks_arrived)
        self._checking.failed.connect(self._not_checked)
        self._grey_timer = QTimer(self, singleShot=True, interval=_GREY_AFTER_MS)
        self._grey_timer.timeout.connect(lambda: self._set_out_of_date(True))
        self._drag_pause = QTimer(self, singleShot=True, interval=_DRAG_PAUSE_MS)
        self._drag_pause.timeout.connect(self._solve)
        document.changed.connect(self._edited)
        document.scenario_changed.connect(self.refresh)
        document.replaced.connect(self._start_over)

    def new_job(self, thread: str, *, quiet: bool = False) -> Job:
        """A quiet job is left out of the status bar, since it shows its own progress."""
        self.jobs.append(Job(self._executors[thread], self, quiet=quiet))
        self.jobs[-1].busy_changed.connect(self.busy_changed)
        if thread == "solver":
            self._on_solver.append(self.jobs[-1])
        return self.jobs[-1]

    @property
    def is_busy(self) -> bool:
        return self._drag_pause.isActive() or any(job.is_busy for job in self.jobs)

    @property
    def obstacles(self) -> Sequence[Problem]:
        """Why there are no results for the present model."""
        if self.trouble:
            return [Problem(Severity.ERROR, self.trouble)]
        return self.latest.obstacles if self.latest else ()

    @property
    def problems(self) -> Sequence[Problem]:
        """Everything that Checks lists."""
        if self.latest is None or self.latest.model.is_blank:
            return ()
        notes = list(self._checks[1].notes) if self._checks else []
        known = {note.message for note in notes}
        results = self.latest.results.notes if self.latest.results else ()
        more = [*self.obstacles, *(note for note in results if note.severity is Severity.WARNING)]
        return [problem for problem in more if problem.message not in known] + notes

    def _source(self, problem: Problem) -> Overview | None:
        from_checks = self._checks and any(problem is note for note in self._checks[1].notes)
        return self._checks[0] if self._checks and from_checks else self.latest

    def places(self, problem: Problem) -> list[int]:
        """The ids that a problem is about, by the model in which it was found."""
        found_in = self._source(problem)
        return found_in.places(problem) if found_in else []

    def state_names(self, problem: Problem) -> list[str]:
        blueprint = self._checks[0].blueprint if self._checks else None
        return (
            [blueprint.names[state] for state in problem.states if state < blueprint.size]
            if blueprint
            else []
        )

    def positions(self, problem: Problem) -> Sequence[int]:
        """With no diagram: the states that a problem is about, or that its first arrow leaves."""
        blueprint = self.chosen.blueprint
        found_in = self._source(problem)
        if not (
            blueprint
            and found_in
            and found_in.blueprint
            and found_in.blueprint.names is blueprint.names
        ):
            return ()
        return problem.states or [
            int(blueprint.sources[arrow]) for arrow in problem.transitions[:1]
        ]

    def guessed_level(self, name: str) -> str:
        level = self._checks[1].data.get("levels", {}).get(name) if self._checks else None
        return f"{level} (guess)" if level else ""

    def set_digits(self, digits: int) -> None:
        self.digits = digits
        self.refresh()

    def refresh(self) -> None:
        self._edits += 1
        for job in self._on_solver:
            job.hurry()
        self.restarted.emit()
        self._request()

    def cancel(self) -> None:
        solving = self._job.is_busy or self._drag_pause.isActive()
        self._drag_pause.stop()
        if self._checking.is_busy:
            self._not_checked("Checking was cancelled. F5 starts it again.")
        for job in self.jobs:
            job.cancel()
        if solving:
            self._failed(CANCELLED)
        self.cancelled.emit()

    def close(self) -> None:
        self._grey_timer.stop()
        self._drag_pause.stop()
        Job.close_all(self.jobs)

    def _edited(self, patch: Patch) -> None:
        if patch.settings.keys() == {"mission_time"} and not patch.items:
            self._request()
        elif patch.changes_results:
            self.refresh()

    def _start_over(self) -> None:
        for job in self.jobs:
            job.cancel()
        self.latest = self.solved = self._checks = self._generated = None
        self.chosen.follow(None)
        self.trouble = ""
        self.updated.emit()
        self.checked.emit()
        self.refresh()

    def _request(self) -> None:
        if self._document.is_drafting and self.latest and self.latest.size > MOST_STATES_FOLLOWED:
            self._job.hurry()
            self._drag_pause.start()
            self._set_out_of_date(True)
        else:
            self._solve()

    def _keep(self, blueprint: Blueprint) -> None:
        self._generated = blueprint

    def _solve(self) -> None:
        self._drag_pause.stop()
        model, digits, edits = self._document.effective, self.digits, self._edits
        earlier = self.latest if self._latest_edits == edits else None
        self._job.request(lambda: (edits, _overview(model, digits, earlier, self._keep)))
        if not self._grey_timer.isActive():
            self._grey_timer.start()

    def _arrived(self, delivery: tuple[int, Overview]) -> None:
        is_new = delivery[0] != self._latest_edits
        self._latest_edits, self.latest = delivery
        self.trouble = ""
        if self.latest.results or not self.latest.size:
            self.solved = self.latest if self.latest.results else None
        solved = self.solved
        self.chosen.follow(solved.blueprint if solved and solved.model.is_undrawn else None)
        self._grey_timer.stop()
        if self._job.is_busy:
            self._grey_timer.start()
        self._set_out_of_date(solved is not self.latest or self._drag_pause.isActive())
        self.updated.emit()
        if is_new:  # after the plot has asked for its curves, which people are waiting for
            self._checking.request(partial(_checks, self.latest))
        else:
            self.checked.emit()

    def _checks_arrived(self, delivery: tuple[Overview, Findings]) -> None:
        self._checks = delivery
        self.checked.emit()

    def _not_checked(self, reason: str) -> None:
        if self.latest:
            self._checks_arrived((self.latest, Findings(notes=[Problem(Severity.WARNING, reason)])))

    def _failed(self, reason: str) -> None:
        self.trouble = reason
        self._set_out_of_date(True)
        self.updated.emit()
        self.checked.emit()

    def _set_out_of_date(self, out_of_date: bool) -> None:
        if out_of_date != self.out_of_date:
            self.out_of_date = out_of_date
            self.freshness_changed.emit()


def _overview(
    model: Model, digits: int, earlier: Overview | None, keep: Callable[[Blueprint], None]
) -> Overview:
    # scipy and networkx load here, on the solver's thread, after the window is up.
    from relgui.analysis.results.overview import overview

    found = overview(model, digits, earlier, keep)
    for column in found.results.tables[0].columns if found.results and model.is_undrawn else ():
        for cells in (column.cells, column.complements):
            if cells:
                cells[0]  # the first look at a column works out all of its digits
    return found


def _checks(overview: Overview) -> tuple[Overview, Findings]:
    from relgui.analysis.checks.all_checks import checks

    try:
        if overview.model.is_undrawn:
            if overview.blueprint is None:
                return overview, Findings()  # it would only be generated in vain again
            progress.report("Checking", 0)
        return overview, checks(overview.model, overview.solution)
    except ModelError:
        return overview, Findings()  # the same fault is among the overview's obstacles
