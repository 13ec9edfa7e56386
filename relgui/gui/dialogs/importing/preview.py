"""Shows what was understood, and asks what a table cannot say, before anything is replaced."""

from collections.abc import Callable, Mapping
from itertools import islice

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QPushButton,
    QWidget,
)

from relgui.analysis.findings import Column, Table
from relgui.formats.exchange import Imported
from relgui.formats.tables.draft import counted
from relgui.gui.dialogs.importing.choices import Choices, chosen, sizes
from relgui.gui.dialogs.importing.down_chooser import DownChooser
from relgui.gui.session.background import Job
from relgui.gui.widgets.basics import Pane, WheelGuard, column, label, row, scrolling, tip
from relgui.gui.widgets.drawings.sketch_view import SketchView
from relgui.gui.widgets.tables.table_view import TableView
from relgui.model import units
from relgui.model.errors import listed
from relgui.model.model import Model

Use = Callable[[Model], bool]  # False keeps the preview open

_MOST_STATES_DRAWN, _MOST_ARROWS_DRAWN = 60, 200
_MOST_ROWS, _MOST_SENTENCES = 500, 30
_PAUSE_MS = 150


def _first_transitions(model: Model) -> Table:
    if model.packed:
        blueprint = model.packed.blueprint
        shown = range(min(_MOST_ROWS, len(blueprint.transitions.sources)))
        arrows = [
            blueprint.transition(
                at, blueprint.transitions.sources[at], blueprint.transitions.targets[at]
            )
            for at in shown
        ]
    else:
        arrows = list(islice(model.transitions.values(), _MOST_ROWS))

    def name(key: int) -> str:
        return model.packed.blueprint.states.names[key] if model.packed else model.states[key].name

    rates = [
        f"{a.trigger.text or 1} at {a.inspection}" if a.inspection else a.trigger.text
        for a in arrows
    ]
    sources, targets = [name(a.source) for a in arrows], [name(a.target) for a in arrows]
    return Table("", [Column("From", sources), Column("To", targets), Column("Rate", rates)])


def _summary(model: Model) -> str:
    states, arrows, _ = sizes(model)
    between = ",\n" if arrows > 9999 else ", "
    return counted(states, "state") + between + counted(arrows, "transition")


def _sentences(found: Imported) -> list[str]:
    names = (("Parameters", list(found.model.parameters)), ("Rewards", found.model.reward_names))
    return [*found.understood, *(f"{what}: {listed(some, 8)}." for what, some in names if some)]


class ImportPreview(QDialog):
    """`uses` has a button for each way to take the model. The first is the usual one.

    `columns` is the button with which a list's columns can be given other meanings.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        found: Imported,
        job: Job,
        uses: Mapping[str, Use],
        columns: QPushButton | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._found, self._job = found.model, job
        self.outcome: Model | None = None
        self.is_pending = True
        self._wanted: Use | None = None  # its button was pressed before the model was ready

        self.down, self.diagram = DownChooser(found.model), SketchView()
        self.unit, self.start = QComboBox(), QComboBox()
        self.table = TableView("Transitions")
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.show_table(_first_transitions(found.model), 6)
        box = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.columns = columns
        if columns:
            box.addButton(columns, QDialogButtonBox.ButtonRole.ResetRole)
        box.rejected.connect(self.reject)
        self.buttons = [
            box.addButton(text, QDialogButtonBox.ButtonRole.AcceptRole) for text in uses
        ]
        for button, use in zip(self.buttons, uses.values(), strict=True):
            button.clicked.connect(lambda _=False, use=use: self._take(use))
        body = row(self._questions(found), self._pictures(), spacing=0)
        self.setLayout(column(body, row(box, margin=8), spacing=0))
        self.buttons[0].setDefault(True)
        self.resize(min(1040, int(parent.width() * 0.85)), min(680, int(parent.height() * 0.85)))
        self.down.setFocus()

        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._try)
        for signal in (self.down.changed, self.unit.activated, self.start.activated):
            signal.connect(self._edited)
        job.done.connect(self._ready)
        job.failed.connect(self._failed)
        self._try()

    def _questions(self, found: Imported) -> QWidget:
        model, warnings = found.model, list(found.warnings)
        if found.guessed_start and len(model.start) != 1:  # or else the start is asked for below
            warnings.append(found.guessed_start)
        if len(warnings) > _MOST_SENTENCES:
            warnings[_MOST_SENTENCES:] = [f"And {len(warnings) - _MOST_SENTENCES:,} more."]
        self.summary = label(_summary(model), "title", wrap=True)
        self.understood = label("\n".join(_sentences(found)), "faint", wrap=True)
        self.warnings = label("\n".join(warnings), "caution", wrap=True)
        for unit in units.HOURS:
            self.unit.addItem(units.spelt(unit), unit)
        self.unit.setCurrentIndex(self.unit.findData(model.time_unit))
        self.unit.setToolTip(tip("The unit of bare numbers and of results. Nothing is converted."))
        self._form = form = QFormLayout()
        form.addRow("Rates are per", self.unit)
        if len(model.start) == 1:
            for key, state in model.states.items():
                self.start.addItem(state.name, key)
            self.start.setCurrentIndex(self.start.findData(next(iter(model.start))))
            form.addRow("It starts in", self.start)
        for combo in (self.unit, self.start):
            combo.setSizeAdjustPolicy(combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            WheelGuard(combo)
        parts = column(self.summary, self.understood, self.warnings, form, margin=14, spacing=10)
        parts.addWidget(self.down, 1)
        for words in (self.summary, self.understood, self.warnings, self.down.fault):
            words.setMinimumWidth(1)  # or one long name would widen the column
        side = scrolling(Pane(parts))
        self.warnings.setVisible(bool(warnings))
        self.understood.setVisible(bool(self.understood.text()))
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 60)
        side.setProperty("role", "side")
        return side

    def _pictures(self) -> QWidget:
        states, arrows, _ = sizes(self._found)
        self._is_drawn = states <= _MOST_STATES_DRAWN and arrows <= _MOST_ARROWS_DRAWN
        parts = column(margin=14)
        if self._is_drawn:
            self.diagram.show_model(Model(), "Laying it out…")
            parts.addWidget(self.diagram, 3)
        parts.addWidget(self.table, 2)
        if arrows > _MOST_ROWS:
            parts.addWidget(label(f"The first {_MOST_ROWS} of {arrows:,} transitions.", "faint"))
        return Pane(parts)

    def hide_unit_and_start(self) -> None:
        """What is added to a diagram takes its unit and its start."""
        for at in range(self._form.rowCount()):
            self._form.setRowVisible(at, False)

    def _edited(self) -> None:
        self._job.cancel()
        self.is_pending = True
        self._pause.start()

    def _try(self) -> None:
        model, down = self._found, self.down
        choices = Choices(
            self.unit.currentData(), down.condition.text(), down.ticked, self.start.currentData()
        )
        self._job.request(lambda: chosen(model, choices))

    def _ready(self, model: Model) -> None:
        self.down.show_outcome(model)
        if self._is_drawn:
            self.diagram.show_model(model)
        self._settle(model)

    def _failed(self, reason: str) -> None:
        self.down.show_fault(reason)
        self._settle(None)

    def _settle(self, outcome: Model | None) -> None:
        self.outcome, self.is_pending = outcome, False
        for button in self.buttons:
            button.setEnabled(outcome is not None)
        if self._wanted:
            self._take(self._wanted)

    def _take(self, use: Use) -> None:
        self._wanted = use if self.is_pending else None
        if not self.is_pending and self.outcome and use(self.outcome):
            self.accept()

    def done(self, result: int) -> None:
        self._pause.stop()
        self._job.cancel()
        super().done(result)
