"""Creates the background solver, the checks and the other objects that stay up to date as the
document is edited."""

from PySide6.QtCore import QObject

from relgui.gui.session.background import Job
from relgui.gui.session.document import Document
from relgui.gui.session.live_checks import LiveChecks
from relgui.gui.session.live_solver import LiveSolver
from relgui.gui.session.state_selection import StateSelection
from relgui.gui.session.workers import Workers


class Live(QObject):
    """The background threads, results, checks and large-model selection of one document."""

    def __init__(self, document: Document, digits: int) -> None:
        super().__init__(document)
        self.workers = Workers(self)
        self.solver = LiveSolver(document, self.workers, digits)
        self.selection = StateSelection(self.solver)
        self.checks = LiveChecks(self.solver, self.workers)
        document.replaced.connect(self._start_over)

    @property
    def is_busy(self) -> bool:
        return self.solver.is_busy or any(job.is_busy for job in self.workers.jobs)

    def close(self) -> None:
        self.solver.stop_timers()
        Job.close_all(self.workers.jobs)

    def _start_over(self) -> None:
        self.workers.cancel_silently()
        self.checks.clear()
        self.solver.start_over()
