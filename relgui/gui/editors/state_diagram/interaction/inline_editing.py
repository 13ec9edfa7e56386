"""Adds states, arrows and notes, and lets their text be typed where it is drawn."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QTextCursor

from relgui.drawing.diagram.shapes import LINE_HEIGHT
from relgui.drawing.geometry import Box, as_pair
from relgui.gui.editors import item_fields
from relgui.gui.editors.arrow_timing import explanation
from relgui.gui.editors.state_diagram.view import DiagramView
from relgui.gui.widgets.fields.expression_field import ExpressionField
from relgui.gui.widgets.fields.field import Ending, TextBox, TextField
from relgui.model.edits import diagram
from relgui.model.model import Model


class InlineEditing(QObject):
    closed = Signal()

    def __init__(self, canvas: DiagramView) -> None:
        super().__init__(canvas)
        self._canvas, self._document = canvas, canvas.document
        self.editor: TextField | TextBox | None = None
        self._key = 0
        self._step: object = None
        self._new_state: int | None = None  # made by dropping an arrow on empty canvas
        canvas.camera_changed.connect(self.place)
        canvas.arrow_drawn.connect(self.add_arrow)
        self._document.replaced.connect(self._close)
        self._document.settled.connect(self._close_if_gone)

    def add_state(self, point: complex) -> None:
        self._add("Add state", lambda model: diagram.add_state(model, as_pair(point)))

    def add_note(self, point: complex) -> None:
        self._add("Add note", lambda model: diagram.add_annotation(model, as_pair(point), "Note"))

    def add_arrow(self, source: int, target: int | complex) -> None:
        """Adds an arrow from the state `source`, and opens an editor for the arrow's rate.

        `target` is the id of a state, or the position for a new state.
        """
        new_state = None if isinstance(target, int) else self._document.base.next_id

        def add(model: Model) -> Model:
            if isinstance(target, int):
                return diagram.add_transition(model, source, target)
            with_target = diagram.add_state(model, as_pair(target))
            return diagram.add_transition(with_target, source, model.next_id)

        self._add("Add arrow", add)
        if self.editor and new_state:
            self._new_state = new_state
            self._canvas.hint.emit("Type the rate and press Enter. Then name the new state.")

    def _add(self, action: str, change: Callable[[Model], Model]) -> None:
        self.finish()
        step = object()
        keys = []

        def add_and_record(model: Model) -> Model:
            edited = change(model)
            keys.append(edited.next_id - 1)
            return edited

        if self._document.attempt(action, add_and_record, step):
            self.edit(keys[0], step)

    def edit(self, key: int, step: object = None) -> None:
        self.finish()
        model = self._document.model
        if key not in model.items:
            return
        self._document.select([key], reveal=True)
        self._key, self._step = key, step
        self.editor = editor = (
            self._note_editor(key, step) if key in model.annotations else self._field(key, step)
        )
        editor.ended.connect(self._ended)
        self.place()
        editor.show()
        editor.setFocus()
        editor.selectAll()

    def _field(self, key: int, step: object) -> TextField:
        model = self._document.model
        source = item_fields.NAME if key in model.states else item_fields.RATE
        field = source.field(self._document, lambda: key, self._canvas, step)
        field.keeps_tab = True
        field.show_value(source.read(model, key))
        field.textChanged.connect(self.place)
        if isinstance(field, ExpressionField):
            field.add_greek_buttons()
            field.setPlaceholderText("1" if model.transitions[key].inspection else "λ or 3/year")
            usual = f"{source.hint} Alt+L types λ, and Alt+M types μ."
            self._canvas.hint.emit(explanation(model, model.transitions[key]) or usual)
        else:
            field.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._canvas.hint.emit("Type the state’s name, and press Enter.")
        return field

    def _note_editor(self, key: int, step: object) -> TextBox:
        def apply(text: str) -> None:
            self._document.attempt(
                "Edit note", lambda m: diagram.set_annotation(m, key, text), step
            )

        box = TextBox("Note", apply, self._canvas)
        box.show_value(self._document.model.annotations[key].text)
        box.moveCursor(QTextCursor.MoveOperation.End)
        self._canvas.hint.emit("Type the note. Click elsewhere, or press Esc, when it is done.")
        return box

    def place(self) -> None:
        """Moves the editor over the item being edited, and makes the editor wide enough for its
        text."""
        editor, sketch, canvas = self.editor, self._canvas.sketch, self._canvas
        if isinstance(editor, TextField):
            state = sketch.states.get(self._key)
            box = state.box if state else self._label()
            least, extra = (box.width * canvas.camera.zoom - 14, 24) if state else (150, 76)
            width = max(least, 70, editor.fontMetrics().horizontalAdvance(editor.text()) + extra)
            # Over a state, the editor hides both the old name and the probability.
            covered = min(box.height - 14, 34) * canvas.camera.zoom if state else 0
            height = max(editor.sizeHint().height() + 2, int(covered))
            editor.resize(min(int(width), canvas.width() - 8), height)
        elif editor is not None:
            box = sketch.notes[self._key].box
            editor.resize(max(260, int(box.width) + 20), int(box.height + 2 * LINE_HEIGHT))
        else:
            return
        centre = canvas.camera.to_view(box.centre)
        x = min(centre.real - editor.width() / 2, canvas.width() - editor.width() - 4)
        y = min(centre.imag - editor.height() / 2, canvas.height() - editor.height() - 4)
        editor.move(int(max(4, x)), int(max(4, y)))

    def _label(self) -> Box:
        """Returns the box of the edited arrow's label.

        In a very large diagram the arrow may not have been drawn yet. The box around the arrow's
        two states is then returned.
        """
        sketch, arrow = self._canvas.sketch, self._document.model.transitions[self._key]
        if self._key in sketch.arrows:
            return sketch.arrows[self._key].label
        return Box.union(sketch.states[end].box for end in (arrow.source, arrow.target))

    def finish(self) -> None:
        if self.editor:
            self.editor.commit(leaving=True)
            self._close()

    def _ended(self, ending: Ending) -> None:
        new_state = self._new_state
        self._close()
        if new_state is not None and ending in (Ending.TAB, Ending.ENTER):
            self.edit(new_state, self._step)

    def _close_if_gone(self) -> None:
        if self._key not in self._document.model.items:
            self._close()

    def _close(self) -> None:
        editor, self.editor, self._new_state = self.editor, None, None
        if editor is None:
            return
        editor.blockSignals(True)
        if editor.hasFocus():
            self._canvas.setFocus()
        editor.hide()
        editor.blockSignals(False)
        editor.ended.disconnect(self._ended)
        # An error message is deleted with its field, so keep the field until it has been read.
        lingers = isinstance(editor, TextField) and editor.objection
        QTimer.singleShot(5000 if lingers else 0, editor, editor.deleteLater)
        self.closed.emit()
