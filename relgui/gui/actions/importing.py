"""Brings in another tool's file, or cells from a spreadsheet."""

from PySide6.QtWidgets import QMenu

from relgui.gui.actions.files import Files
from relgui.gui.actions.registry import Actions
from relgui.gui.canvas.view import Canvas
from relgui.gui.live import Live


class ImportActions:
    def __init__(self, canvas: Canvas, live: Live, files: Files, actions: Actions) -> None:
        self.file_entries: list[str | QMenu] = []
        self.edit_entries: list[str | QMenu] = []
