"""The list in which an arrow is given a rate, an ageing rate, a duration or an inspection."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QMenu, QWidget

from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import menu_text, tip, widen_list
from relgui.model import distributions
from relgui.model.edits import timing
from relgui.model.edits.arrow_text import AFTER, is_time, reciprocal
from relgui.model.model import Model
from relgui.model.records import Transition
from relgui.model.triggers import Duration, InspectionMove, Rate

_CONSTANT, _AGEING, _NEW = "At a constant rate", "At a rate that ages", "At a new inspection"
_DURATIONS = {
    distributions.FIXED: "After a fixed time",
    distributions.ERLANG: "After an Erlang time",
    "weibull": "After a Weibull time",
    "lognormal": "After a lognormal time",
}
AGE = "t is the system’s age, which a repair does not reset."


def _choices(model: Model) -> dict[str, Callable[[Model, int], Model]]:
    return {
        _CONSTANT: timing.set_constant,
        _AGEING: timing.set_ageing,
        **{words: partial(timing.set_duration, kind=kind) for kind, words in _DURATIONS.items()},
        **{
            f"At “{s.name}”": partial(timing.set_inspection, name=s.name) for s in model.inspections
        },
    }


def _present(model: Model, arrow: Transition) -> str:
    if arrow.inspection:
        return f"At “{arrow.inspection}”"
    if isinstance(arrow.trigger, Duration):
        return _DURATIONS.get(distributions.split(arrow.trigger.text)[0], "")
    return _AGEING if model.scope.ages(arrow.trigger.text) else _CONSTANT


def field_title(arrow: Transition) -> str:
    return {Rate: "Rate", InspectionMove: "Chance", Duration: "Time"}[type(arrow.trigger)]


def explanation(model: Model, arrow: Transition) -> str:
    """For an arrow that has no constant rate to show the value of."""
    text = arrow.trigger.text
    if arrow.inspection:
        return "The chance that the inspection makes this move: its coverage."
    if isinstance(arrow.trigger, Duration):
        name = distributions.split(text)[0]
        shape = (
            distributions.signature(name, distributions.DURATIONS[name]) + ". "
            if name in distributions.DURATIONS
            else ""
        )
        return f"{shape}The clock starts afresh each time that the state is entered."
    if model.scope.ages(text):
        return "weibull(shape, scale). " * ("weibull" in text.lower()) + AGE
    if is_time(model, text):
        return (
            f"This is a time, not a rate. For a mean time, type {reciprocal(model, text)}. "
            f"For exactly that long, type {AFTER} {text}."
        )
    return "It changes with the phase." if model.scope.varies(text) else ""


def _shared(document: Document) -> str:
    """How the selected arrows happen, if they are alike."""
    model = document.effective
    kinds = {_present(model, model.transitions[key]) for key in document.selected_transitions}
    return kinds.pop() if len(kinds) == 1 else ""


def _choose(document: Document, words: str) -> None:
    def change(model: Model) -> Model:
        if words == _NEW:
            return timing.add_inspection(model, document.selected_transitions)
        for key in document.selected_transitions:
            if words != _present(model, model.transitions[key]):
                model = _choices(model)[words](model, key)
        return model

    document.attempt("Change how it happens", change)


class Happens(QComboBox):
    def __init__(self, document: Document) -> None:
        super().__init__(maxVisibleItems=16)
        self._document = document
        self.setPlaceholderText("Mixed")
        self.activated.connect(self._apply)

    def refresh(self) -> None:
        model = self._document.effective
        choices = [*_choices(model), _NEW]
        if choices != [self.itemText(at) for at in range(self.count())]:
            self.clear()
            self.addItems(choices)
            widen_list(self)
        self.setCurrentIndex(self.findText(_shared(self._document)))

    def _apply(self) -> None:
        _choose(self._document, self.currentText())
        self.refresh()


class HappensMenu(QMenu):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__("Happe&ns", parent)
        self._document = document
        self.setToolTipsVisible(True)
        self.aboutToShow.connect(self._fill)
        document.selection_changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        self.menuAction().setEnabled(bool(self._document.selected_transitions))

    def _fill(self) -> None:
        self.clear()
        present = _shared(self._document)
        for words in (*_choices(self._document.effective), _NEW):
            action = self.addAction(menu_text(words), partial(_choose, self._document, words))
            action.setStatusTip(f"Make the selected arrows happen {words[0].lower()}{words[1:]}")
            action.setToolTip(tip(action.statusTip()))
            action.setCheckable(words == present)
            action.setChecked(words == present)
