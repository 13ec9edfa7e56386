"""Gives one parameter a distribution or field data, and correlations with others."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from relgui.drawing.paint.primitives import blend
from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import column, combo_box, label, restyle
from relgui.gui.widgets.dialog import ButtonRole, Dialog
from relgui.gui.widgets.fields.expression_field import ExpressionField
from relgui.gui.widgets.theme import colours
from relgui.model import distributions
from relgui.model.arrays import Floats
from relgui.model.edits import timing
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.report.numbers import plain

_KINDS = {
    "": ("Certain", "It has only the value that is typed for it."),
    "lognormal": ("Lognormal", "The error factor is the 95th percentile over the median."),
    "observed": (
        "Field data",
        "Failures seen in some operating time. With no prior, that of Jeffreys is used.",
    ),
    "uniform": ("Uniform", "Every value from low to high is as likely."),
    "triangular": ("Triangular", "For a best guess between two limits."),
    "gamma": ("Gamma", "Its mean is the shape over the rate."),
    "beta": ("Beta", "For a probability. Its mean is a/(a + b)."),
}
_PROBABILITIES = np.linspace(0.005, 0.995, 199)
_MARKED = {9: "5 %", 99: "median", 189: "95 %"}  # the keys are positions in _PROBABILITIES
_MOST_ARGUMENTS = 4


class _Density(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(380, 110)
        self.quantiles: Floats | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        values, palette, metrics = self.quantiles, colours(), self.fontMetrics()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(palette.paper))
            if values is None or not (np.diff(values) > 0).all():
                return
            across = (values[1:] + values[:-1] - 2 * values[0]) / 2 / (values[-1] - values[0])
            heights = np.diff(values).min() / np.diff(values)
            foot, width = self.height() - metrics.height() - 4, self.width() - 16
            points = [
                QPointF(8 + x * width, foot - y * (foot - 8))
                for x, y in zip(across.tolist(), heights.tolist(), strict=True)
            ]
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(palette.series[0]), 1.5))
            painter.setBrush(blend(palette.paper, palette.series[0], 0.25))
            painter.drawPolygon(
                QPolygonF([QPointF(points[0].x(), foot), *points, QPointF(points[-1].x(), foot)])
            )
            painter.setPen(QColor(palette.faint))
            taken = -np.inf
            for at, words in _MARKED.items():
                top = (points[at - 1] + points[at]) / 2
                painter.drawLine(top, QPointF(top.x(), foot + 2))
                half = metrics.horizontalAdvance(words) / 2 + 3
                left = min(max(top.x() - half, taken, 0), self.width() - 2 * half)
                below = QRectF(left, foot + 2, 2 * half, self.height() - foot - 2)
                painter.drawText(below, Qt.AlignmentFlag.AlignCenter, words)
                taken = below.right()


class UncertaintyDialog(Dialog):
    uncertainty_study_wanted = Signal()

    def __init__(self, parent: QWidget, document: Document, name: str) -> None:
        super().__init__(parent, f"Uncertainty of {name}")
        self._document, self._name, model = document, name, document.base
        kind, arguments = distributions.split(model.parameters[name].distribution)
        titles = {key: title for key, (title, _) in _KINDS.items()}
        first = kind if kind and kind in _KINDS else "lognormal"
        self.kind = combo_box("Distribution", titles, first)
        self._form = QFormLayout()
        self._form.addRow(label("Distribution"), self.kind)
        self.arguments = [self._field("") for _ in range(_MOST_ARGUMENTS)]
        self.ranks = {
            other: self._field(f"Rank correlation with {other}")
            for other in model.uncertain[:12]
            if other != name
        }
        for other, field in self.ranks.items():
            field.setPlaceholderText("0")
            field.setText(
                "".join(c.rank for c in model.correlations if {name, other} == {*c.between})
            )
        self.meaning, self.summary = label(role="faint", wrap=True), label(wrap=True)
        self.density, self.ok = _Density(), self.add_ok()
        self.spread = self.button_box.addButton("Show the spread", ButtonRole.ActionRole)
        self.spread.setToolTip("Keep this, and see how uncertain it makes the results")
        self.spread.setAutoDefault(False)
        self.spread.clicked.connect(self._show_spread)
        parts = (self._form, self.meaning, self.density, self.summary, self.button_box)
        self.setLayout(column(*parts, margin=12, spacing=8))
        self._shown_kind = self.kind.currentData()
        # The texts typed for each distribution, kept while the user looks at another one.
        self._typed: dict[str, list[str]] = {}
        self._show_kind(arguments if kind in _KINDS else [])
        self.kind.currentIndexChanged.connect(self._switch_kind)

        for field in (*self.arguments, *self.ranks.values()):
            field.textEdited.connect(self._validate)

    def _field(self, title: str) -> QLineEdit:
        field = ExpressionField("", lambda: self._document.model.parameters, lambda _: None)
        field.is_read_by_form = True
        self._form.addRow(label(title), field)
        return field

    def _switch_kind(self) -> None:
        self._typed[self._shown_kind] = [field.text() for field in self.arguments]
        self._shown_kind = self.kind.currentData()
        self._show_kind(self._typed.get(self._shown_kind, []))

    def _show_kind(self, texts: list[str]) -> None:
        kind = self.kind.currentData()
        titles = distributions.UNCERTAINTIES[kind].arguments if kind else ()
        if kind and not texts:
            texts = timing.typical_arguments(self._document.base, self._name, kind)
        for at, field in enumerate(self.arguments):
            title = "".join(titles[at : at + 1]).capitalize()
            self._form.labelForField(field).setProperty("text", title)
            self._form.setRowVisible(field, bool(title))
            field.setAccessibleName(title)
            field.setText("".join(texts[at : at + 1]))
            field.setPlaceholderText({"Prior shape": "0.5", "Prior rate": "0"}.get(title, ""))
        for field in self.ranks.values():
            self._form.setRowVisible(field, bool(kind))
        self.meaning.setText(_KINDS[kind][1])
        self._validate()

    def _edited(self) -> Model:
        kind, texts = self.kind.currentData(), [field.text().strip() for field in self.arguments]
        if any(texts[2:]):
            texts = [
                text or field.placeholderText()
                for text, field in zip(texts, self.arguments, strict=True)
            ]
        distribution = distributions.joined(kind, list(filter(None, texts))) if kind else ""
        model = self._document.base
        ranks = {
            other: c.rank
            for c in model.correlations
            for other in c.between
            if self._name in c.between and other != self._name
        }
        ranks |= {other: field.text() for other, field in self.ranks.items()}
        return timing.set_uncertainty(model, self._name, distribution, ranks)

    def _validate(self) -> None:
        from relgui.solve.quantiles import quantiles
        from relgui.studies.uncertainty.sampling import correlation_root

        model, values, words = self._edited().in_scenario(self._document.scenario), None, ""
        try:
            if text := model.parameters[self._name].distribution:
                parsed = distributions.distribution_of(
                    text, model.scope, distributions.UNCERTAINTIES
                )
                values = quantiles(parsed, _PROBABILITIES)
                low, median, high = (plain(float(values[at]), 3) for at in _MARKED)
                words = f"The median is {median}, and 90 % lie from {low} to {high}."
                correlation_root(model)
        except ModelError as error:
            values, words = None, str(error)
        is_valid = values is not None or not words
        self.summary.setText(words)
        restyle(self.summary, "role", "" if is_valid else "error")
        self.ok.setEnabled(is_valid)
        self.spread.setEnabled(values is not None)
        self.density.quantiles = values
        self.density.update()

    def _show_spread(self) -> None:
        self.accept()
        self.uncertainty_study_wanted.emit()

    def accept(self) -> None:
        self._document.edit("Set uncertainty", self._edited())
        if self._name in self._document.base.uncertain:
            self._document.message.emit(
                "Results keep to the typed value. Studies > Uncertainty shows the spread."
            )
        super().accept()
