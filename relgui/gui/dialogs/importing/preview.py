"""Previews an imported model, and asks for its time unit, start and down states."""

from collections.abc import Callable, Mapping
from itertools import islice

from PySide6.QtWidgets import QComboBox, QFormLayout, QPushButton, QWidget

from relgui.analysis.findings import Column, Table
from relgui.formats.exchange import Imported
from relgui.gui.dialogs.importing.choices import Choices, sizes, with_choices
from relgui.gui.dialogs.importing.down_chooser import DownChooser
from relgui.gui.session.background import Job
from relgui.gui.widgets.basics import (
    MessageLabel,
    Pane,
    WheelGuard,
    column,
    combo_box,
    label,
    row,
    scrolling,
    timer,
    tip,
)
from relgui.gui.widgets.dialog import ButtonRole, Dialog
from relgui.gui.widgets.drawings.sketch_view import SketchView
from relgui.gui.widgets.tables.table_view import TableView
from relgui.model import units
from relgui.model.errors import counted, listed
from relgui.model.model import Model

Use = Callable[[Model], bool]  # False keeps the preview open

_MOST_STATES_DRAWN, _MOST_ARROWS_DRAWN = 60, 200
_MOST_ROWS, _MOST_SENTENCES = 500, 30
_PAUSE_MS = 150


def _first_transitions(model: Model) -> Table:
    if model.packed:
        blueprint = model.packed.blueprint
        sources, targets = blueprint.transitions.sources, blueprint.transitions.targets
        shown = range(min(_MOST_ROWS, len(sources)))
        arrows = [blueprint.transition(at, sources[at], targets[at]) for at in shown]
    else:
        arrows = list(islice(model.transitions.values(), _MOST_ROWS))

    def name(key: int) -> str:
        return model.packed.blueprint.states.names[key] if model.packed else model.states[key].name

    rates = [
        f"{a.trigger.text or 1} at {a.inspection}" if a.inspection else a.trigger.text
        for a in arrows
    ]
    starts, ends = [name(a.source) for a in arrows], [name(a.target) for a in arrows]
    return Table("", [Column("From", starts), Column("To", ends), Column("Rate", rates)])


def _summary(model: Model) -> str:
    states, arrows, _ = sizes(model)
    between = ",\n" if arrows > 9999 else ", "
    return counted(states, "state") + between + counted(arrows, "transition")


def _sentences(imported: Imported) -> list[str]:
    model = imported.model
    names = (("Parameters", list(model.parameters)), ("Rewards", model.reward_names))
    return [*imported.understood, *(f"{what}: {listed(some, 8)}." for what, some in names if some)]


class ImportPreview(Dialog):
    """The dialog that previews an imported model before the model is used.

    Each entry of `uses` becomes a button that accepts the model. The first button is the default.
    `columns` is the button that lets the user give a table's columns other meanings.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        imported: Imported,
        job: Job,
        uses: Mapping[str, Use],
        columns: QPushButton | None = None,
    ) -> None:
        super().__init__(parent, title)
        self._imported, self._job = imported.model, job
        self.outcome: Model | None = None
        self.is_pending = True
        # The button that was pressed before the model was ready.
        self._waiting_use: Use | None = None

        self.down, self.diagram = DownChooser(imported.model), SketchView()
        time_units = {unit: units.spelt(unit) for unit in units.HOURS}
        self.unit = combo_box("Time unit", time_units, imported.model.time_unit)
        self.start = QComboBox()
        self.table = TableView("Transitions")
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.show_table(_first_transitions(imported.model), 6)
        box = self.button_box
        self.columns = columns
        if columns:
            box.addButton(columns, ButtonRole.ResetRole)

        self.buttons = [box.addButton(text, ButtonRole.AcceptRole) for text in uses]
        for button, use in zip(self.buttons, uses.values(), strict=True):
            button.clicked.connect(lambda _=False, use=use: self._take(use))
        body = row(self._questions(imported), self._pictures(), spacing=0)
        self.setLayout(column(body, row(box, margin=8), spacing=0))
        self.buttons[0].setDefault(True)
        self.resize(min(1040, int(parent.width() * 0.85)), min(680, int(parent.height() * 0.85)))
        self.down.setFocus()

        self._pause = timer(self, _PAUSE_MS, self._apply_choices)
        for signal in (self.down.changed, self.unit.activated, self.start.activated):
            signal.connect(self._edited)
        job.done.connect(self._ready)
        job.failed.connect(self._failed)
        self._apply_choices()

    def _questions(self, imported: Imported) -> QWidget:
        model, warnings = imported.model, list(imported.warnings)
        # A single start state is asked for below.
        if imported.guessed_start and len(model.start) != 1:
            warnings.append(imported.guessed_start)
        if len(warnings) > _MOST_SENTENCES:
            warnings[_MOST_SENTENCES:] = [f"And {len(warnings) - _MOST_SENTENCES:,} more."]
        self.summary = label(_summary(model), "title", wrap=True)
        self.understood, self.warnings = MessageLabel("faint"), MessageLabel("caution")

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
            words.setMinimumWidth(1)  # otherwise one long name would widen the column
        side = scrolling(Pane(parts))
        self.warnings.show_text("\n".join(warnings))
        self.understood.show_text("\n".join(_sentences(imported)))
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 60)
        side.setProperty("role", "side")
        return side

    def _pictures(self) -> QWidget:
        states, arrows, _ = sizes(self._imported)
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
        """Hides the fields for the time unit and the start state.

        They are not needed when states are added to an open diagram, which has its own time unit
        and start.
        """
        for at in range(self._form.rowCount()):
            self._form.setRowVisible(at, False)

    def _edited(self) -> None:
        self._job.cancel()
        self.is_pending = True
        self._pause.start()

    def _apply_choices(self) -> None:
        model, down = self._imported, self.down
        choices = Choices(
            self.unit.currentData(), down.condition.text(), down.ticked, self.start.currentData()
        )
        self._job.request(lambda: with_choices(model, choices))

    def _ready(self, model: Model) -> None:
        self.down.show_outcome(model)
        if self._is_drawn:
            self.diagram.show_model(model)
        self._set_outcome(model)

    def _failed(self, reason: str) -> None:
        self.down.show_fault(reason)
        self._set_outcome(None)

    def _set_outcome(self, outcome: Model | None) -> None:
        self.outcome, self.is_pending = outcome, False
        for button in self.buttons:
            button.setEnabled(outcome is not None)
        if self._waiting_use:
            self._take(self._waiting_use)

    def _take(self, use: Use) -> None:
        self._waiting_use = use if self.is_pending else None
        if not self.is_pending and self.outcome and use(self.outcome):
            self.accept()

    def done(self, result: int) -> None:
        self._pause.stop()
        self._job.cancel()
        super().done(result)
