"""Links a derivation to the canvas.

Pointing at a term highlights its arrows, and selecting items on the canvas highlights their terms.
"""

from collections.abc import Sequence

from PySide6.QtCore import QObject

from relgui.analysis.derivation import Derivation
from relgui.gui.editors.state_diagram.marks import Marks
from relgui.gui.session.document import Document
from relgui.gui.widgets.drawings.page_view import PageView


class CanvasLink(QObject):
    """Translates between positions in the model, which a derivation uses, and the items' ids."""

    def __init__(self, view: PageView, document: Document, marks: Marks) -> None:
        super().__init__(view)
        self._view, self._document, self._marks = view, document, marks
        view.pointed.connect(self._light)
        view.state_chosen.connect(self._select)
        view.copied.connect(document.message)
        document.selection_changed.connect(self._mark_selection)

    def show(self, page: Derivation | None) -> None:
        """Numbers the canvas's states as the derivation does. None removes the numbers."""
        subscripts = page.subscripts if page else ()
        states = self._document.model.states
        needed = not all(map(str.startswith, (state.name for state in states.values()), subscripts))
        self._marks.number_states(
            self, dict(zip(states, subscripts, strict=False)) if needed else {}
        )
        self._mark_selection()

    def _light(self, arrows: Sequence[int]) -> None:
        keys = list(self._document.model.transitions)
        self._marks.highlight({keys[at] for at in arrows if at < len(keys)})

    def _select(self, state: int) -> None:
        self._document.select(list(self._document.model.states)[state : state + 1], reveal=True)

    def _mark_selection(self) -> None:
        model, selection = self._document.model, self._document.selection
        if self._view.isVisible():
            self._view.mark(
                {at for at, key in enumerate(model.states) if key in selection},
                {at for at, key in enumerate(model.transitions) if key in selection},
            )
