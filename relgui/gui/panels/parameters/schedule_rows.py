"""The model's inspections and phases, as they are listed below the parameters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import column, fit_rows, label, row, tip, tool_button
from relgui.gui.widgets.fields.expression_field import ExpressionField
from relgui.gui.widgets.fields.field import TextField, commit_typing
from relgui.model.edits import timing
from relgui.model.edits.measures import rewards_as_text
from relgui.model.edits.validation import check_time_text
from relgui.model.model import Model

NO_INSPECTIONS = (
    "A generated model takes no inspections of its own. Make it an ordinary diagram first."
)


class _Row(QWidget):
    time: TextField  # the interval, or the duration

    def __init__(self, document: Document, index: int, what: str) -> None:
        super().__init__()
        self.document, self.index, self._what = document, index, what
        self.name = TextField(f"Name of the {what}", partial(self.set, "name"))
        self.name.setProperty("quiet", True)
        self.menu = QMenu(self)
        # Half-typed text would otherwise be applied to the row that takes this one's place.
        self.menu.aboutToShow.connect(lambda: commit_typing(self.window()))
        self.more = tool_button("more", f"More for this {what}")
        self.more.setMenu(self.menu)
        self.more.setFixedWidth(18)

    def set(self, key: str, text: str) -> None:
        self.document.edit(f"Edit {self._what}", self.changed(key, text))

    def changed(self, key: str, text: str) -> Model:
        raise NotImplementedError

    def refresh(self) -> None:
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

    def offer(self, words: str, change: Callable[[Model, int], Model]) -> None:
        self.menu.addAction(
            words, lambda: self.document.attempt(words, lambda m: change(m, self.index))
        )


class InspectionRow(_Row):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__(document, index, "inspection")
        self.time = self.every = self.time_field(
            "every", "Interval", "The time between inspections, such as 6 months."
        )
        self.first = self.time_field(
            "first", "First inspection", "When the first one is. Use it to stagger two schedules."
        )
        self.menu.addAction("Select its arrows", self._select)
        self.offer("Delete, with its arrows", timing.delete_inspection)
        times = row(
            label(" every", "faint"), self.every, label("first", "faint"), self.first, spacing=4
        )
        self.setLayout(column(row(self.name, self.more, spacing=3), times, spacing=1))

    def _select(self) -> None:
        model = self.document.model
        self.document.select(
            timing.moves_of(model, model.inspections[self.index].name), reveal=True
        )

    def changed(self, key: str, text: str) -> Model:
        return timing.change_inspection(self.document.base, self.index, **{key: text})

    def refresh(self) -> None:
        schedule = self.document.model.inspections[self.index]
        self.first.setPlaceholderText(schedule.every)
        for field, text in (
            (self.name, schedule.name),
            (self.every, schedule.every),
            (self.first, schedule.first),
        ):
            field.show_value(text)


class PhaseRow(_Row):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__(document, index, "phase")
        self.time = self.duration = self.time_field(
            "duration",
            "Duration",
            "How long it lasts. After the last phase, the first comes again.",
        )
        self.duration.setFixedWidth(70)
        self.values = ExpressionField(
            "Values in this phase", lambda: document.model.parameters, partial(self.set, "values")
        )
        self.values.setPlaceholderText("changes, such as μ = 0; λ = 5λ")
        self.values.setToolTip(
            tip("The parameters that differ in this phase, with ; between them.")
        )
        self.offer("Move up", timing.move_phase_up)
        self.offer("Delete", partial(timing.set_phase, phase=None))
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


class TimingList(QWidget):
    """It is hidden while it is empty."""

    def __init__(
        self,
        document: Document,
        title: str,
        make: Callable[[Document, int], _Row],
        count: Callable[[Model], int],
    ) -> None:
        super().__init__()
        self._document, self._make, self._count = document, make, count
        self.rows: list[_Row] = []
        self._list = column(label(f" {title}", "strong"), spacing=5)
        self.setLayout(self._list)
        document.on_any_change(self._refresh)

    def _refresh(self) -> None:
        count = self._count(self._document.model)
        fit_rows(self.rows, count, self._list, partial(self._make, self._document))
        for entry in self.rows:
            entry.refresh()
        self.setVisible(bool(count))
