"""Sends out the diagram as a picture, and the results as a report."""

from PySide6.QtWidgets import QMenu

from relgui.gui.actions.files import Files
from relgui.gui.actions.registry import Actions
from relgui.gui.canvas.view import Canvas
from relgui.gui.live import Live


class PublishActions:
    def __init__(self, canvas: Canvas, live: Live, files: Files, actions: Actions) -> None:
        self.file_entries: list[str | QMenu] = []
        self.edit_entries: list[str | QMenu] = []
