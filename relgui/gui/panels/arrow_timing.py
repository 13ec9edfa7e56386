"""The list in which an arrow is given a rate, an ageing rate, a duration or an inspection."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox

from relgui.gui.document import Document
from relgui.gui.widgets.basics import widen_list
from relgui.model import laws
from relgui.model.edits import timing
from relgui.model.model import Model
from relgui.model.records import Transition

_CONSTANT, _AGEING, _NEW = "At a constant rate", "At a rate that ages", "At a new inspection"
_DURATIONS = {
    laws.FIXED: "After a fixed time",
    laws.ERLANG: "After an Erlang time",
    "weibull": "After a Weibull time",
    "lognormal": "After a lognormal time",
}
AGE = "t is the system’s age, which a repair does not reset."


def _at_new_inspection(model: Model, key: int) -> Model:
    model = timing.add_inspection(model)
    return timing.set_inspection(model, key, model.inspections[-1].name)


def _choices(model: Model) -> dict[str, Callable[[Model, int], Model]]:
    return {
        _CONSTANT: timing.set_constant,
        _AGEING: timing.set_ageing,
        **{words: partial(timing.set_duration, kind=kind) for kind, words in _DURATIONS.items()},
        **{
            f"At “{s.name}”": partial(timing.set_inspection, name=s.name) for s in model.inspections
        },
        _NEW: _at_new_inspection,
    }


def _present(model: Model, arrow: Transition) -> str:
    if arrow.inspection:
        return f"At “{arrow.inspection}”"
    if arrow.is_duration:
        return _DURATIONS.get(laws.split(arrow.rate)[0], "")
    return _AGEING if model.scope.ages(arrow.rate) else _CONSTANT


def field_title(arrow: Transition) -> str:
    return "Chance" if arrow.inspection else "Time" if arrow.is_duration else "Rate"


def explanation(model: Model, arrow: Transition) -> str:
    """For an arrow that has no constant rate to show the value of."""
    if arrow.inspection:
        return "The chance that the inspection makes this move. Empty is 1."
    if arrow.is_duration:
        name = laws.split(arrow.rate)[0]
        shape = laws.signature(name, laws.DURATIONS[name]) + ". " if name in laws.DURATIONS else ""
        return f"{shape}The clock starts afresh each time that the state is entered."
    if model.scope.ages(arrow.rate):
        return "weibull(shape, scale). " * ("weibull" in arrow.rate.lower()) + AGE
    return "It changes with the phase." if model.scope.varies(arrow.rate) else ""


class Happens(QComboBox):
    def __init__(self, document: Document) -> None:
        super().__init__(maxVisibleItems=16)
        self._document = document
        self.setPlaceholderText("Mixed")
        self.activated.connect(self._apply)

    def refresh(self) -> None:
        model = self._document.effective
        choices = list(_choices(model))
        if choices != [self.itemText(at) for at in range(self.count())]:
            self.clear()
            self.addItems(choices)
            widen_list(self)
        kinds = {
            _present(model, model.transitions[key]) for key in self._document.selected_transitions
        }
        self.setCurrentIndex(self.findText(kinds.pop()) if len(kinds) == 1 else -1)

    def _apply(self) -> None:
        document, words = self._document, self.currentText()

        def change(model: Model) -> Model:
            chosen = words
            for key in document.selected_transitions:
                if chosen != _present(model, model.transitions[key]):
                    model = _choices(model)[chosen](model, key)
                # The others join the inspection that the first has made.
                chosen = _present(model, model.transitions[key]) if words == _NEW else words
            return model

        document.attempt("Change how it happens", change)
        self.refresh()
