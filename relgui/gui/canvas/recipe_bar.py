"""Says that the diagram is generated, or why a generated model has none."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QPushButton

from relgui.drawing.generated import MOST_ARROWS, MOST_STATES
from relgui.gui.document import Document
from relgui.gui.live import Live
from relgui.gui.widgets.basics import label, row
from relgui.templates.catalogue import template_of


class RecipeBar(QFrame):
    def __init__(self, document: Document, live: Live, edit: QAction) -> None:
        super().__init__()
        self.setProperty("role", "floating")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self._document, self._live = document, live
        self.words, self.button = label(role="faint"), QPushButton(edit.text())
        self.button.setToolTip(edit.toolTip())
        self.button.clicked.connect(edit.trigger)
        layout = row(self.words, self.button, margin=3)
        layout.setContentsMargins(8, 3, 3, 3)
        self.setLayout(layout)
        # Stands in the middle of the canvas.
        self.no_diagram = label(role="faint", wrap=True)
        self.no_diagram.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.no_diagram.setMargin(40)
        document.on_any_change(self._refresh)
        live.updated.connect(self._refresh)

    def _refresh(self) -> None:
        model, latest = self._document.model, self._live.latest
        self.setVisible(model.template is not None)
        self.no_diagram.setVisible(model.template is not None and not model.states)
        if model.template is None:
            return
        self.words.setText(f"Generated: {template_of(model).title.lower()}")
        if latest and latest.plan:
            self.no_diagram.setText(
                f"{latest.size:,} states and {len(latest.plan.sources):,} arrows are too "
                "many to draw "
                f"(the most is {MOST_STATES} and {MOST_ARROWS:,}).\n"
                "The results, plots and checks are for the whole model."
            )
        else:
            self.no_diagram.setText(
                "".join(problem.message for problem in self._live.obstacles[:1])
            )
