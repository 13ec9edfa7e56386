"""Asks where an export goes, and says how it went."""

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
        """`ending` follows the model's name. The user may type the extension of another kind."""
        own = self._document.path
        suggested = (self._folder or (own.parent if own else Path())) / (self.stem + ending)
        while path := choose_to_save(self._window, title, suggested, kinds[suggested.suffix]):
            self._folder = path.parent
            if path.suffix.lower() in kinds:
                return path
            # As in "Pump v1.2". The dialog is to ask before a file of the full name is replaced.
            suggested = path.with_name(path.name + suggested.suffix)
            if not suggested.exists():
                return suggested
        return None

    def tell(self, path: Path, lost: Sequence[str]) -> None:
        self._document.message.emit(f"Saved {path}.")
        if lost:
            kind = QMessageBox.Icon.Information
            message_box(self._window, kind, f"Saved {path.name}.", "\n\n".join(lost)).open()
