"""Asks for a report's contents and format, and remembers the answers."""

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from relgui.drawing.paint.pages import PAPERS, usual_paper
from relgui.gui.widgets.basics import STRETCH, column, combo_box, holder, label, row, tip
from relgui.gui.widgets.dialog import Dialog
from relgui.model.model import Model
from relgui.report.document.request import KINDS, NOT_IN_WORKBOOK, USUAL, Part

_PARTS = {
    Part.DIAGRAM: ("&Diagram", "The diagram, in print colours."),
    Part.NOTES: ("&Notes and assumptions", "Your notes, and what the calculation assumes."),
    Part.PARAMETERS: ("P&arameters", "With their values and notes, and the scenarios."),
    Part.LISTING: (
        "States and &transitions",
        "Every rate, and any template settings, inspections or phases.",
    ),
    Part.CHECKS: ("C&hecks", "Critical states, paths to failure, and the rest of Checks."),
    Part.PLOTS: ("P&lots", "Reliability, unavailability and the states, over time."),
    Part.STUDIES: ("Saved st&udies", "Each study in the Studies tab is run again."),
    Part.WORKING: ("De&rivation", "The equations and the closed forms, typeset."),
}
_PURPOSES = {
    ".pdf": "Numbered pages, to print or to file.",
    ".html": "One file, which opens in any browser.",
    ".xlsx": "Numbers in cells, with every known digit.",
}


class ReportDialog(Dialog):
    def __init__(
        self, parent: QWidget, settings: QSettings, model: Model, scope: str, *, printing: bool
    ) -> None:
        """Builds the dialog for saving or printing a report.

        `scope` is a text that says which scenario is reported, and with how many digits.
        """
        super().__init__(parent, "Print a report" if printing else "Report")
        self.setMinimumWidth(460)
        self._settings, self._model, self._printing = settings, model, printing
        self.boxes, grid = dict[Part, QCheckBox](), QGridLayout()
        for at, (part, (text, purpose)) in enumerate(_PARTS.items()):
            box = self.boxes[part] = QCheckBox(text)
            box.setToolTip(tip(purpose))
            box.setChecked(bool(settings.value(_key(part), part in USUAL, bool)))
            grid.addWidget(box, at % 4, at // 4)
        kinds = {suffix: f"{name} ({suffix})" for suffix, name in KINDS.items()}
        self.format = combo_box("Format", kinds, settings.value("report/format"))
        self.paper = combo_box("Paper", {paper: paper for paper in PAPERS})
        self.paper.setCurrentText(str(settings.value("report/paper", usual_paper())))
        self.opens = QCheckBox("&Open it when it is ready")
        self.opens.setChecked(bool(settings.value("report/open", True, bool)))
        self._purpose = label(role="faint")
        formats = row(self.format, self.paper, STRETCH)
        saving = holder(column(label("Format", "strong"), formats, self._purpose, self.opens))
        saving.setHidden(printing)
        self.ok = self.add_ok("&Preview…" if printing else "&Save…")
        always = f"Results, warnings, the method and the checksum are always included. {scope}"
        contents = column(label("Include", "strong"), grid, label(always, "faint", wrap=True))
        self.setLayout(column(contents, saving, STRETCH, self.button_box, margin=14, spacing=14))
        self.format.currentIndexChanged.connect(self._show_format)
        self._show_format()

    @property
    def suffix(self) -> str:
        return ".pdf" if self._printing else str(self.format.currentData())

    @property
    def parts(self) -> set[Part]:
        return {part for part, box in self.boxes.items() if box.isChecked()}

    def _show_format(self) -> None:
        self._purpose.setText(_PURPOSES[self.suffix])
        self.paper.setVisible(self.suffix == ".pdf")
        for part, box in self.boxes.items():
            is_absent = part is Part.STUDIES and not self._model.studies
            box.setDisabled(is_absent or (self.suffix == ".xlsx" and part in NOT_IN_WORKBOOK))

    def accept(self) -> None:
        for part, box in self.boxes.items():
            self._settings.setValue(_key(part), box.isChecked())
        self._settings.setValue("report/format", self.format.currentData())
        self._settings.setValue("report/paper", self.paper.currentText())
        self._settings.setValue("report/open", self.opens.isChecked())
        super().accept()


def _key(part: Part) -> str:
    """Returns the key of a report part in the user's saved settings.

    The key of the derivation is `report/working`, as in released versions.
    """
    return "report/" + part.name.lower()
