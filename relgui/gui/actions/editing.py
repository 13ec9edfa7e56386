"""Undo, the clipboard and selection."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication

from relgui.drawing.generated import Generator
from relgui.drawing.geometry import GRID, Box, as_pair, snapped
from relgui.drawing.layout import with_positions
from relgui.gui.actions.registry import Actions, Keys
from relgui.gui.canvas.view import Canvas
from relgui.gui.widgets.grid import Grid
from relgui.model.edits import diagram, fragments
from relgui.model.errors import ModelError
from relgui.model.model import Model


class EditActions:
    def __init__(self, canvas: Canvas, actions: Actions) -> None:
        self._canvas, self._document = canvas, canvas.document
        document, stack, add = self._document, self._document.undo_stack, actions.add

        # Takes over what another program has copied, or gives False.
        self.paste_cells: Callable[[], bool] = lambda: False

        def selected() -> bool:
            return bool(document.selection)

        undo = add("undo", "&Undo", "Undo the last edit", stack.undo, Keys.Undo, picture="undo")
        redo = add(
            "redo",
            "&Redo",
            "Make the edit that was undone again",
            stack.redo,
            Keys.Redo,
            "Ctrl+Shift+Z",
            "Ctrl+Y",
            picture="redo",
        )
        for action, can, named, word in (
            (undo, stack.canUndoChanged, stack.undoTextChanged, "&Undo"),
            (redo, stack.canRedoChanged, stack.redoTextChanged, "&Redo"),
        ):
            action.setEnabled(False)
            can.connect(action.setEnabled)
            named.connect(lambda text, a=action, w=word: a.setText(f"{w} {text.lower()}".strip()))
        add("cut", "Cu&t", "Move the selection to the clipboard", self.cut, Keys.Cut, when=selected)
        add("copy", "&Copy", "Copy the selection, with its parameters", self.copy, Keys.Copy)
        add(
            "paste",
            "&Paste",
            "Paste states and arrows, cells from a spreadsheet, or a matrix",
            self.paste,
            Keys.Paste,
        )
        add(
            "duplicate",
            "Dup&licate",
            "Copy the selection in place",
            self.duplicate,
            "Ctrl+D",
            when=selected,
        )
        add(
            "delete",
            "&Delete",
            "Delete the selection",
            self.delete,
            "Del",
            "Backspace",
            when=selected,
            on_canvas=True,
        )
        add(
            "select_all", "Select &all", "Select the whole diagram", self.select_all, Keys.SelectAll
        )

    def select_all(self) -> None:
        self._canvas.setFocus()
        self._document.select(self._document.model.items)

    def delete(self) -> None:
        self._document.edit("Delete", diagram.delete(self._document.base, self._document.selection))

    def copy(self) -> None:
        if isinstance(grid := self._canvas.window().focusWidget(), Grid):
            grid.copy()
        elif self._document.selection:
            self._copy_selection()

    def _copy_selection(self) -> None:
        from relgui.formats.native_writer import dumps

        data = QMimeData()
        data.setText(dumps(self._fragment()))
        QGuiApplication.clipboard().setMimeData(data)

    def cut(self) -> None:
        self._copy_selection()
        self._document.edit("Cut", diagram.delete(self._document.base, self._document.selection))

    def duplicate(self) -> None:
        document = self._document
        if document.selection <= document.base.transitions.keys():
            first = document.base.next_id
            arrows = [document.base.transitions[key] for key in document.selected_transitions]
            twins = document.base.with_items(dict(enumerate(arrows, start=first)))
            document.edit("Duplicate", diagram.straighten(twins, range(first, twins.next_id)))
            document.select(range(first, twins.next_id))
        else:
            self.insert("Duplicate", self._fragment(), None)

    def paste(self) -> None:
        from relgui.formats.native_reader import loads

        try:
            fragment = loads(QGuiApplication.clipboard().text())
        except ModelError:
            if not self.paste_cells():
                self._document.message.emit("The clipboard holds no states, arrows or table.")
            return
        fragment = replace(Generator().shown(fragment), template=None)
        self.insert("Paste", with_positions(fragment), self._canvas.pointer)

    def _fragment(self) -> Model:
        return fragments.extract(self._document.effective, self._document.selection)

    def insert(self, action: str, fragment: Model, at: complex | None) -> None:
        """Adds a fragment around a point, or where it was, and lower if it would cover a state."""
        document, first = self._document, self._document.base.next_id
        places = [complex(*p) for p in diagram.positions_of(fragment, fragment.items).values()]
        if not places:
            return
        area = Box.around(places)
        offset = 0j if at is None else snapped(at - area.centre)
        taken = [shape.box for shape in self._canvas.sketch.states.values()]
        while covered := [
            box
            for box in taken
            if box.overlaps(Box(area.centre + offset, area.width + 100, area.height + 90))
        ]:
            bottom = max(box.corners[1].imag for box in covered)
            offset = snapped(complex(offset.real, bottom + 45 + GRID - area.corners[0].imag))
        if document.attempt(
            action, lambda model: fragments.insert(model, fragment, as_pair(offset))
        ):
            self._canvas.setFocus()
            document.select(range(first, document.model.next_id), reveal=True)
            if warning := fragments.change_of_meaning(document.effective, fragment):
                document.message.emit(warning)
