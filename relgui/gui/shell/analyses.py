"""The Studies and Working panels, and their menus. Each panel is made when it is first wanted."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QMenu

from relgui.analysis.symbolic.topics import TOPICS
from relgui.gui.editors.state_diagram.marks import Marks
from relgui.gui.session.document import Document
from relgui.gui.session.live import Live
from relgui.gui.shell.docks import Docks
from relgui.model.model import Model
from relgui.studies.catalogue import STUDIES

if TYPE_CHECKING:
    from relgui.gui.panels.derivation.panel import DerivationPanel
    from relgui.gui.panels.studies.panel import StudiesPanel


class Analyses(QObject):
    window_wanted = Signal(Model)
    working_shown = Signal()

    def __init__(
        self, window: QMainWindow, docks: Docks, document: Document, live: Live, marks: Marks
    ) -> None:
        super().__init__(window)
        self._docks, self._document, self._live, self._marks = docks, document, live, marks
        self._is_studying = self.is_working = False
        self.study_menu = QMenu("New &study", window, toolTipsVisible=True)
        for kind, study in STUDIES.items():
            action = self.study_menu.addAction(study.title, partial(self._add_study, kind))
            action.setToolTip(study.question)
        self.working_menu = QMenu("Show the &derivation", window, toolTipsVisible=True)
        for at, topic in enumerate(TOPICS.values()):
            action = self.working_menu.addAction(topic.title, partial(self._show_topic, at))
            action.setToolTip(topic.purpose)
        docks.by_name["Studies"].visibilityChanged.connect(self._studies_shown)
        docks.by_name["Derivation"].visibilityChanged.connect(self._working_shown)
        document.on_any_change(self._count_studies)
        document.replaced.connect(self._leave_empty_studies)

    @cached_property
    def studies(self) -> "StudiesPanel":
        from relgui.gui.panels.studies.panel import StudiesPanel

        panel = StudiesPanel(self._document, self._live, self._marks, self.study_menu)
        panel.window_wanted.connect(self.window_wanted)
        self._docks.fill("Studies", panel)
        return panel

    @cached_property
    def working(self) -> "DerivationPanel":
        from relgui.gui.panels.derivation.panel import DerivationPanel

        panel = DerivationPanel(self._document, self._live, self._marks)
        self._docks.fill("Derivation", panel)
        return panel

    def show_formula(self) -> None:
        self.working.show_formula("mttf")
        self._docks.enter("Derivation")

    def show_study(self, kind: str) -> None:
        self._docks.bring_forward("Studies")
        self.studies.show_any(kind)

    def _add_study(self, kind: str) -> None:
        self.studies.add(kind)
        self._docks.enter("Studies")

    def _show_topic(self, at: int) -> None:
        self.working.topics.setCurrentRow(at)
        self._docks.enter("Derivation")

    def _studies_shown(self, shown: bool) -> None:
        if shown or self._is_studying:
            self._is_studying = shown
            self._docks.make_room("Studies", shown)
            self.studies.set_active(shown)

    def _working_shown(self, shown: bool) -> None:
        if shown or self.is_working:
            self.is_working = shown
            self.working.set_active(shown)
            self.working_shown.emit()

    def _leave_empty_studies(self) -> None:
        """The list of kinds would take the room that a new model needs."""
        if self._is_studying and not self._document.model.studies:
            self._docks.by_name["Plots"].raise_()

    def _count_studies(self) -> None:
        count = len(self._document.model.studies)
        self._docks.by_name["Studies"].setWindowTitle(f"Studies ({count})" if count else "Studies")
