"""Writes the model in another tool's format."""

from functools import partial
from typing import TYPE_CHECKING

from relgui.formats.files import write_whole
from relgui.gui.dialogs.publishing.destination import Destination
from relgui.gui.dialogs.publishing.export_job import ExportJob
from relgui.gui.editors.state_diagram.canvas import Canvas
from relgui.gui.session.live import Live
from relgui.gui.shell.actions.registry import Actions
from relgui.model.errors import quoted

if TYPE_CHECKING:
    from relgui.gui.dialogs.publishing.export_dialog import ExportDialog


class ModelExportActions:
    def __init__(self, canvas: Canvas, live: Live, actions: Actions) -> None:
        self._window, self._document = canvas.window(), canvas.document
        self._destination = Destination(self._window, self._document)
        self._preparing, writing = (
            live.workers.new_job("importer", quiet=True),
            live.workers.new_job("importer"),
        )
        self._saving = ExportJob(self._window, self._document, writing)
        self._last_format = 0
        writing.busy_changed.connect(actions.refresh)
        actions.add(
            "export_model",
            "E&xport model…",
            "Save the model for a spreadsheet, a graph editor, PRISM or Storm",
            self._ask,
            when=lambda: not self._document.model.is_blank and self._saving.is_free,
        )

    def _ask(self) -> None:
        from relgui.gui.dialogs.publishing.export_dialog import ExportDialog

        scenario = self._document.scenario
        scope = f"The parameters have their values in {quoted(scenario)}." if scenario else ""
        model = self._document.stored.in_scenario(scenario)
        dialog = ExportDialog(self._window, self._preparing, model, scope, self._last_format)
        dialog.accepted.connect(partial(self._save, dialog))
        dialog.open()

    def _save(self, dialog: "ExportDialog") -> None:
        made, chosen, self._last_format = dialog.made, dialog.chosen, dialog.formats.currentRow()
        kinds = dict.fromkeys(chosen.suffixes, chosen.name)
        if made and (path := self._destination.ask("Export the model", chosen.suffixes[0], kinds)):
            self._saving.run(
                "The model was not exported.",
                partial(write_whole, path, made.data),
                lambda _: self._destination.tell(path, ()),
            )
