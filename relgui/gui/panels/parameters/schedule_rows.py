"""The model's inspections and phases, as they are listed below the parameters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from relgui.gui.panels.parameters.row_list import ModelRow
from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import column, label, row, tip, tool_button
from relgui.gui.widgets.fields.expression_field import ExpressionField
from relgui.gui.widgets.fields.field import TextField, commit_typing
from relgui.model.edits import timing
from relgui.model.edits.measures import rewards_as_text
from relgui.model.edits.validation import check_time_text
from relgui.model.model import Model

NO_INSPECTIONS = (
    "A generated model takes no inspections of its own. Make it an ordinary diagram first."
)


class _ScheduleRow(ModelRow):
    time: TextField  # the interval, or the duration

    def __init__(self, document: Document, index: int, what: str) -> None:
        super().__init__(document, index)
        self._what = what
        self.name = TextField(f"Name of the {what}", partial(self.set, "name"))
        self.name.setProperty("quiet", True)
        self.menu = QMenu(self)
        # Otherwise, after a deletion, typed text would be applied to the row that moves up.
        self.menu.aboutToShow.connect(lambda: commit_typing(self.window()))
        self.more = tool_button("more", f"More for this {what}", self.menu)
        self.more.setFixedWidth(18)

    def set(self, key: str, text: str) -> None:
        self.document.edit(f"Edit {self._what}", self.changed(key, text))

    def changed(self, key: str, text: str) -> Model:
        raise NotImplementedError

    def time_field(self, key: str, name: str, hint: str) -> TextField:
        document = self.document
        field = ExpressionField(
            name,
            lambda: document.model.parameters,
            partial(self.set, key),
            lambda text: check_time_text(document.effective, text),
        )
        field.setToolTip(tip(hint))
        return field

    def add_menu_edit(self, words: str, change: Callable[[Model, int], Model]) -> None:
        self.menu.addAction(
            words, lambda: self.document.attempt(words, lambda m: change(m, self.index))
        )


class InspectionRow(_ScheduleRow):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__(document, index, "inspection")
        hint = "The time between inspections, such as 6 months."
        self.time = self.every = self.time_field("every", "Interval", hint)
        hint = "When the first one is. Use it to stagger two schedules."
        self.first = self.time_field("first", "First inspection", hint)
        self.menu.addAction("Select its arrows", self._select)
        self.add_menu_edit("Delete, with its arrows", timing.delete_inspection)
        times = row(
            label(" every", "faint"), self.every, label("first", "faint"), self.first, spacing=4
        )
        self.setLayout(column(row(self.name, self.more, spacing=3), times, spacing=1))

    def _select(self) -> None:
        model = self.document.model
        moves = timing.moves_of(model, model.inspections[self.index].name)
        self.document.select(moves, reveal=True)

    def changed(self, key: str, text: str) -> Model:
        return timing.change_inspection(self.document.base, self.index, **{key: text})

    def refresh(self) -> None:
        schedule = self.document.model.inspections[self.index]
        self.first.setPlaceholderText(schedule.every)
        self.name.show_value(schedule.name)
        self.every.show_value(schedule.every)
        self.first.show_value(schedule.first)


class PhaseRow(_ScheduleRow):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__(document, index, "phase")
        hint = "How long it lasts. After the last phase, the first comes again."
        self.time = self.duration = self.time_field("duration", "Duration", hint)
        self.duration.setFixedWidth(70)
        self.values = ExpressionField(
            "Values in this phase", lambda: document.model.parameters, partial(self.set, "values")
        )
        self.values.setPlaceholderText("changes, such as μ = 0; λ = 5λ")
        hint = "The parameters that differ in this phase, with ; between them."
        self.values.setToolTip(tip(hint))
        self.add_menu_edit("Move up", timing.move_phase_up)
        self.add_menu_edit("Delete", partial(timing.set_phase, phase=None))
        top = row(self.name, label("for", "faint"), self.duration, self.more, spacing=3)
        self.setLayout(column(top, self.values, spacing=1))

    def changed(self, key: str, text: str) -> Model:
        base = self.document.base
        value = timing.values_from_text(base, text) if key == "values" else text
        return timing.set_phase(base, self.index, replace(base.phases[self.index], **{key: value}))  # type: ignore[arg-type]

    def refresh(self) -> None:
        phase = self.document.model.phases[self.index]
        self.name.show_value(phase.name)
        self.duration.show_value(phase.duration)
        self.values.show_value(rewards_as_text(phase.values))
