"""The Checks panel, which lists errors, modelling warnings and the model's structure.

A click on an entry selects the part of the model that the entry is about.
"""

from itertools import groupby

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from relgui.gui.session.live import Live
from relgui.gui.widgets.basics import STRETCH, Pane, column, label, row, tool_button
from relgui.gui.widgets.icons import icon
from relgui.gui.widgets.tables.grid import copy_rows
from relgui.model.problems import Problem, Severity


class ChecksPanel(Pane):
    chosen = Signal(Problem)
    plot_wanted = Signal(Problem)
    count_changed = Signal(int)  # of errors and warnings

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.lines: list[Problem | str] = []  # a string is a heading
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(1)
        self.list.setIconSize(QSize(15, 15))
        self.list.setAccessibleName("Checks")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.verdict = label(role="faint")
        self.verdict.setContentsMargins(4, 0, 0, 0)
        purpose = "Plot the probability of the chosen line’s states over time"
        self.plot = tool_button("plot", purpose, self._plot, "Plot this set")
        self.plot.setEnabled(False)
        copy = tool_button("copy", "Copy every line", self._copy, "Copy")
        self.setLayout(
            column(row(self.verdict, STRETCH, self.plot, copy, margin=3), self.list, spacing=0)
        )
        live.checks.updated.connect(self._refresh)
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self.list.currentRowChanged.connect(self._enable_plot)

    def _refresh(self) -> None:
        problems = self._live.checks.problems
        count = sum(problem.severity is not Severity.INFO for problem in problems)
        advice = "Click a line to see its place on the canvas."
        verdict = advice if count else f"Nothing is wrong. {advice}"
        self.verdict.setText(verdict if problems else "Nothing to check yet.")
        self.count_changed.emit(count)
        self.lines = []
        for topic, members in groupby(problems, lambda problem: problem.topic):
            if topic:
                self.lines.append(topic)
            self.lines += members
        # Items are used again, so that the list does not jump as a slider moves.
        while self.list.count() > len(self.lines):
            self.list.takeItem(self.list.count() - 1)
        for at, line in enumerate(self.lines):
            self._fill(self.list.item(at) or QListWidgetItem(self.list), line)
        self._enable_plot()

    def _fill(self, item: QListWidgetItem, line: Problem | str) -> None:
        font = self.font()
        font.setWeight(QFont.Weight.DemiBold if isinstance(line, str) else QFont.Weight.Normal)
        item.setFont(font)
        if isinstance(line, str):
            text, picture = line, None
        elif line.topic:
            text, picture = f"    {line.message}", None
        else:
            text, picture = line.message, icon(line.severity.value)
        item.setText(text)
        item.setData(Qt.ItemDataRole.DecorationRole, picture)

    def _current(self) -> Problem | None:
        at = self.list.currentRow()
        line = self.lines[at] if 0 <= at < len(self.lines) else None
        return line if isinstance(line, Problem) else None

    def _enable_plot(self) -> None:
        problem = self._current()
        self.plot.setEnabled(bool(problem and problem.states))

    def _choose(self) -> None:
        if problem := self._current():
            self.chosen.emit(problem)

    def _plot(self) -> None:
        if problem := self._current():
            self.plot_wanted.emit(problem)

    def _copy(self) -> None:
        problems = self._live.checks.problems
        copy_rows(
            [[problem.topic or problem.severity.title(), problem.message] for problem in problems]
        )
