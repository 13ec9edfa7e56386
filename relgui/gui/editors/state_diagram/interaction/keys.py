"""Handles the canvas's own keys. Keys that have a menu entry are handled in shell/actions."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from relgui.drawing.geometry import GRID, as_pair
from relgui.gui.editors.state_diagram.interaction.inline_editing import InlineEditing
from relgui.gui.editors.state_diagram.view import DiagramView
from relgui.gui.widgets.fields.field import ENTER_KEYS
from relgui.model.edits import diagram

_DIRECTIONS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -1j, Qt.Key.Key_Down: 1j}


def handle_key(canvas: DiagramView, editing: InlineEditing, event: QKeyEvent) -> bool:
    document, key = canvas.document, Qt.Key(event.key())
    if key == Qt.Key.Key_Escape:
        document.select(())
    elif key in ENTER_KEYS and len(document.selection) == 1:
        editing.edit(*document.selection)
    elif key in _DIRECTIONS:
        _nudge(canvas, _DIRECTIONS[key], event)
    elif key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
        return _select_next(canvas, 1 if key == Qt.Key.Key_Tab else -1)
    else:
        return False
    return True


def _nudge(canvas: DiagramView, direction: complex, event: QKeyEvent) -> None:
    """Moves the selected items by one grid step, or by one pixel with Shift.

    If no movable item is selected, pans the view.
    """
    document = canvas.document
    if not diagram.positions_of(document.base, document.selection):
        canvas.set_camera(canvas.camera.panned(-40 * direction))
        return
    fine = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
    by = as_pair(complex(direction) * (1 if fine else GRID))
    step = ("nudge", document.selection)
    document.edit("Nudge", diagram.shift(document.base, document.selection, by), step)
    document.reveal_wanted.emit()


def _select_next(canvas: DiagramView, way: int) -> bool:
    """Selects the next item in the diagram, or the previous item if `way` is -1.

    Returns False after the last item, so that Tab leaves the canvas as usual.
    """
    model, selection = canvas.document.model, canvas.document.selection
    order = [*model.states, *model.transitions, *model.annotations][::way]
    at = max((index for index, key in enumerate(order) if key in selection), default=-1) + 1
    canvas.document.select(order[at : at + 1], reveal=True)
    return at < len(order)
