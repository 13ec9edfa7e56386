"""The model's measure expressions, such as a total cost, listed below the parameters."""

from relgui.analysis.measures.built_in import ACCUMULATED, MEASURES, UNTIL_FAILURE
from relgui.gui.panels.parameters.row_list import ModelRow, RowList
from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import row, tip, tool_button
from relgui.gui.widgets.fields.expression_field import ExpressionField
from relgui.model.edits import measures
from relgui.model.edits.diagram import unused_name
from relgui.model.expressions.parser import parse_measure
from relgui.model.model import Model

_HINT = (
    "An expression over parameters, rewards and measures, all taken at one time, such as "
    "500*failure_frequency + 20*unavailability. p(degraded) is the probability of a set of states."
)


def _known_names(model: Model) -> list[str]:
    rewards = model.reward_names
    totals = [prefix + name for prefix in (ACCUMULATED, UNTIL_FAILURE) for name in rewards]
    return [*rewards, *model.measures, *model.parameters, *MEASURES, *totals]


class MeasureRow(ModelRow):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__(document, index)
        self.name = ""
        self.name_field = ExpressionField("Measure name", tuple, self._rename)
        self.name_field.setProperty("quiet", True)
        self.name_field.setFixedWidth(72)
        self.expression = ExpressionField(
            "Measure",
            lambda: _known_names(document.model),
            self._set,
            lambda text: text.strip() and parse_measure(text),
        )
        self.expression.setPlaceholderText("expression")
        remove = tool_button("remove", "Delete this measure", self._delete)
        remove.setFixedWidth(20)
        self.setLayout(row(self.name_field, self.expression, remove, spacing=3))

    def refresh(self) -> None:
        self.name, text = list(self.document.model.measures.items())[self.index]
        self.name_field.show_value(self.name)
        self.expression.show_value(text)
        self.expression.setToolTip(tip(f"{text}\n{_HINT}".strip()))

    def _rename(self, text: str) -> None:
        edited = measures.rename_measure(self.document.base, self.name, text, MEASURES)
        self.document.edit("Rename measure", edited)

    def _set(self, text: str) -> None:
        self.document.edit("Set measure", measures.set_measure(self.document.base, self.name, text))

    def _delete(self) -> None:
        self.document.edit("Delete measure", measures.delete_measure(self.document.base, self.name))


class MeasureList(RowList[MeasureRow]):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Measures", MeasureRow, lambda model: model.measures)

    def add(self) -> None:
        base = self._document.base
        name = unused_name("cost1" if base.measures else "total", _known_names(base))
        self._document.edit("Add measure", measures.set_measure(base, name.replace(" ", ""), ""))
        self.rows[-1].expression.setFocus()
