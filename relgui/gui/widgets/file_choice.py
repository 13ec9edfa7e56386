"""Asks the user for a file."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget


def _chosen(dialog: QFileDialog) -> Path | None:
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path


def file_stem(title: str) -> str:
    """The title without the characters that some file system forbids."""
    return "".join(letter for letter in title if letter.isalnum() or letter in " -_")


def choose_to_save(parent: QWidget, title: str, suggested: Path, kind: str) -> Path | None:
    folder = str(suggested.parent) if suggested.is_absolute() else ""
    dialog = QFileDialog(parent, title, folder, f"{kind} (*{suggested.suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    # The dialog adds the suffix, so that it also asks before replacing a file with that name.
    dialog.setDefaultSuffix(suggested.suffix)
    dialog.selectFile(suggested.name)
    return _chosen(dialog)


def choose_to_open(parent: QWidget, title: str, folder: Path | None, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder or ""), f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)
