"""Asks where to save an export, and reports what was saved and what was left out."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import message_box
from relgui.gui.widgets.file_choice import choose_to_save, file_stem


class Destination:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document = window, document
        self._folder: Path | None = None
        document.replaced.connect(lambda: setattr(self, "_folder", None))

    @property
    def stem(self) -> str:
        path, title = self._document.path, file_stem(self._document.model.title).strip()
        return path.stem if path else title[:80] or "Untitled"

    def ask(self, title: str, ending: str, kinds: Mapping[str, str]) -> Path | None:
        """Asks where to save a file, and returns the path, or None if the user cancels.

        The suggested name is the model's name plus `ending`. The user may type any extension in
        `kinds`.
        """
        model_path = self._document.path
        folder = self._folder or (model_path.parent if model_path else Path())
        suggested = folder / (self.stem + ending)
        while path := choose_to_save(self._window, title, suggested, kinds[suggested.suffix]):
            self._folder = path.parent
            if path.suffix.lower() in kinds:
                return path
            # The name has a dot but no known extension, as in "Pump v1.2". If the name with the
            # extension exists, the dialog opens again, so that it asks before replacing that file.
            suggested = path.with_name(path.name + suggested.suffix)
            if not suggested.exists():
                return suggested
        return None

    def tell(self, path: Path, lost: Sequence[str]) -> None:
        self._document.message.emit(f"Saved {path}.")
        if lost:
            kind = QMessageBox.Icon.Information
            message_box(self._window, kind, f"Saved {path.name}.", "\n\n".join(lost)).open()
