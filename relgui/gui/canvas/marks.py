"""What the canvas shows of the results: probabilities, and the places of faults."""

from enum import StrEnum

from PySide6.QtCore import QObject, Signal

from relgui.gui.live import Live
from relgui.model.problems import Severity
from relgui.report.numbers import percentage
from relgui.solve.estimates import Estimates


class Showing(StrEnum):
    AT_TIME = "At the mission time"
    LONG_RUN = "In the long run"
    NOTHING = "No probabilities"


class Marks(QObject):
    changed = Signal()

    def __init__(self, live: Live) -> None:
        super().__init__(live)
        self._live = live
        self.showing = Showing.AT_TIME
        self.probabilities: dict[int, tuple[float, str]] = {}
        self.faulty: set[int] = set()
        self.caption = ""
        live.updated.connect(self._refresh)
        live.freshness_changed.connect(self._refresh)

    @property
    def out_of_date(self) -> bool:
        return self._live.out_of_date

    def show(self, showing: Showing) -> None:
        if showing is not self.showing:
            self.showing = showing
            self._refresh()

    def _refresh(self) -> None:
        latest, solved = self._live.latest, self._live.solved
        self.faulty = {
            key
            for problem in (latest.obstacles if latest else ())
            if problem.severity is Severity.ERROR and latest
            for key in latest.places(problem)
        }
        self.probabilities, self.caption = {}, ""
        if solved and solved.results and self.showing is not Showing.NOTHING and solved.state_ids:
            column = solved.results.tables[0].columns[1 if self.showing is Showing.AT_TIME else 2]
            cells, others = column.cells, column.complements
            assert isinstance(cells, Estimates)
            assert others is not None
            self.probabilities = {
                key: (cells[row].value, percentage(cells[row], others[row]))
                for row, key in enumerate(solved.state_ids)
            }
            when = "in the long run" if self.showing is Showing.LONG_RUN else "a" + column.title[1:]
            self.caption = f"Probabilities {when}" + ", out of date" * self.out_of_date
        self.changed.emit()
