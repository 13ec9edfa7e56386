"""Where the program keeps its own files."""

from pathlib import Path

from PySide6.QtCore import QStandardPaths


def _home() -> Path:
    shared = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(shared) / "relgui"


def recovery_home() -> Path:
    return _home() / "recovery"


def log_file() -> Path:
    return _home() / "relgui.log"
