"""The bar that says that a model is generated or too large to draw, and offers suitable
commands."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton

from relgui.drawing.diagram.generated import MOST_ARROWS, MOST_STATES
from relgui.gui.session.document import Document
from relgui.gui.session.live_solver import LiveSolver
from relgui.gui.widgets.basics import FloatingBar, label, row, tip
from relgui.templates.catalogue import template_of

_NOT_DRAWN = (
    f"A model is drawn unasked up to {MOST_STATES} states, and a generated one up to "
    f"{MOST_ARROWS:,} arrows. The results, plots and checks are for the whole model."
)


def _button(action: QAction, text: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(action.toolTip())
    button.clicked.connect(action.trigger)
    return button


class TemplateBar(FloatingBar):
    def __init__(
        self, document: Document, solver: LiveSolver, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._solver, self._detach = document, solver, actions["detach"]
        self.words = label(role="faint")
        self.button = _button(actions["template_settings"], actions["template_settings"].text())
        self.down = _button(actions["down_states"], "Down states…")
        self.draw = _button(self._detach, "Draw it")
        layout = row(self.words, self.button, self.down, self.draw, margin=3)
        layout.setContentsMargins(8, 3, 3, 3)
        self.setLayout(layout)
        document.on_any_change(self._refresh)
        solver.updated.connect(self._refresh)
        self._detach.enabledChanged.connect(self._refresh)

    def _refresh(self) -> None:
        model, latest = self._document.model, self._solver.latest
        self.setVisible(not model.is_drawn)
        self.button.setVisible(model.is_generated)
        self.down.setVisible(model.is_packed)
        self.draw.setVisible(model.is_packed and self._detach.isEnabled())
        blueprint = model.packed.blueprint if model.packed else latest.blueprint if latest else None
        words = [f"Generated: {template_of(model).title.lower()}"] if model.is_generated else []
        if model.lacks_diagram and blueprint:
            words.append(f"{blueprint.size:,} states")
            words.append(f"{len(blueprint.transitions.sources):,} arrows")
        self.words.setText(", ".join(words))
        self.words.setToolTip(tip(_NOT_DRAWN) if model.lacks_diagram else "")
