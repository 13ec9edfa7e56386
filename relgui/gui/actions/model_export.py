"""Writes the model in another tool's format."""

from PySide6.QtWidgets import QMenu

from relgui.gui.actions.files import Files
from relgui.gui.actions.registry import Actions
from relgui.gui.canvas.view import Canvas
from relgui.gui.live import Live


class ModelExportActions:
    def __init__(self, canvas: Canvas, live: Live, files: Files, actions: Actions) -> None:
        self.file_entries: list[str | QMenu] = []
