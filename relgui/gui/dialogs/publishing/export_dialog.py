"""Asks for an export format, and shows what that format would leave out before anything is
written."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QWidget

from relgui.formats import catalogue
from relgui.formats.exchange import Exported
from relgui.gui.session.background import Job
from relgui.gui.widgets.basics import STRETCH, MessageLabel, column, label, row, scrolling, timer
from relgui.gui.widgets.dialog import Dialog
from relgui.model.model import Model

_PURPOSES = {
    ".xlsx": "States, transitions and parameters in sheets, to edit and to import again.",
    ".csv": "A plain table, for any spreadsheet or script.",
    ".graphml": "For yEd, Gephi and networkx. It can be imported again.",
    ".dot": "For Graphviz to draw. It can be imported again.",
    ".sm": "To check the results with PRISM or Storm. Parameters become constants.",
    ".drn": "The chain as plain numbers, for Storm. It suits the largest models.",
}


class ExportDialog(Dialog):
    """The dialog that exports the model in another tool's format.

    After the dialog is accepted, `made` is the content of a file in the `chosen` format.
    """

    def __init__(self, parent: QWidget, job: Job, model: Model, scope: str, first: int) -> None:
        """Builds the dialog. `scope` is a text that says which scenario is exported. `first` is the
        row of the format to select."""
        super().__init__(parent, "Export the model")
        self._job, self._model = job, model
        self.made: Exported | None = None
        self.formats = QListWidget()
        self.formats.setAccessibleName("Format")
        self.formats.setProperty("role", "topics")
        self.formats.addItems([f"{e.name} ({e.suffixes[0]})" for e in catalogue.WRITERS])
        self.formats.setFixedWidth(self.formats.sizeHintForColumn(0) + 40)
        self._purpose, self.headline = label(wrap=True), label(role="strong", wrap=True)
        self.details = MessageLabel("caution")
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.ok = self.add_ok("&Save…")
        scenario = label(scope, "faint", wrap=True)
        scenario.setHidden(not scope)
        page = QWidget()
        page.setLayout(
            column(self._purpose, scenario, self.headline, self.details, STRETCH, spacing=10)
        )
        body = row(self.formats, scrolling(page), spacing=14)
        self.setLayout(column(body, self.button_box, margin=14, spacing=14))
        self.resize(660, 340)
        self._ticker = timer(self, 400, self._show_progress, repeats=True)
        job.done.connect(self._show_made)
        job.failed.connect(self._show_refusal)
        self.finished.connect(job.cancel)
        self.formats.currentRowChanged.connect(self._prepare)
        self.formats.itemDoubleClicked.connect(self.ok.click)
        self.formats.setCurrentRow(first)
        self.formats.setFocus()

    @property
    def chosen(self) -> catalogue.Format:
        return catalogue.WRITERS[self.formats.currentRow()]

    def _prepare(self) -> None:
        suffix = self.chosen.suffixes[0]
        self._purpose.setText(_PURPOSES[suffix])
        self._show(None, "Preparing…")
        self._ticker.start()
        self._job.cancel()
        self._job.request(partial(catalogue.export, self._model, suffix))

    def _show(
        self, made: Exported | None, headline: str, details: str = "", role: str = "caution"
    ) -> None:
        self._ticker.stop()
        self.made = made
        self.ok.setEnabled(made is not None)
        self.headline.setText(headline)
        self.details.show_text(details, role)

    def _show_progress(self) -> None:
        if share := self._job.progress[1]:
            self.headline.setText(f"Preparing… {share * 100:.0f} %")

    def _show_made(self, made: Exported) -> None:
        if made.lost:
            self._show(made, "What other tools will not get", "\n\n".join(made.lost))
        else:
            self._show(made, "This format holds the whole model.")

    def _show_refusal(self, reason: str) -> None:
        self._show(None, "The model cannot be written in this format", reason, "fault")
