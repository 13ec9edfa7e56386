"""The Checks panel: faults, likely slips and structure. Choosing one selects its place."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from relgui.gui.icons import icon
from relgui.gui.live import Live
from relgui.model.problems import Problem, Severity


class ChecksPanel(QListWidget):
    chosen = Signal(Problem)
    count_changed = Signal(int)  # of errors and warnings

    def __init__(self, live: Live) -> None:
        super().__init__()
        self.setAccessibleName("Checks")
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._live = live
        self.problems: list[Problem] = []
        live.updated.connect(self._refresh)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)

    def _refresh(self) -> None:
        latest = self._live.latest
        problems = list(latest.checks.notes) if latest and latest.checks else []
        problems = [p for p in self._live.obstacles if p not in problems] + problems
        if latest is None or latest.model.is_blank:
            problems = []
        count = sum(problem.severity is not Severity.INFO for problem in problems)
        if not count:
            verdict = (
                "Nothing is wrong."
                if problems or (latest and latest.size)
                else "Nothing to check yet."
            )
            problems.insert(0, Problem(Severity.INFO, verdict))
        if problems != self.problems:
            self.problems = problems
            self.clear()
            for problem in problems:
                self.addItem(QListWidgetItem(icon(problem.severity.value), problem.message))
            self.count_changed.emit(count)

    def _choose(self, item: QListWidgetItem) -> None:
        self.chosen.emit(self.problems[self.row(item)])
