"""Making, renaming, deleting and switching scenarios."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from relgui.gui.dialogs.name_dialog import NameDialog
from relgui.gui.session.document import Document
from relgui.gui.shell.actions.registry import Actions
from relgui.gui.widgets.basics import tip, tool_button, widen_list
from relgui.gui.widgets.fields.field import commit_typing
from relgui.model.edits import parameters
from relgui.model.edits.diagram import unused_name

ACTIONS = _NEW, _RENAME, _DELETE = "new_scenario", "rename_scenario", "delete_scenario"
_ADVICE = (
    "A scenario is a named set of parameter values. While it is chosen, the values that you change "
    "belong to it, and the base values stay as they are."
)


class ScenarioChooser(QComboBox):
    """The drop-down list of scenarios.

    The scenario commands are on the separate `button`, so that a stray key in the list cannot run a
    command.
    """

    def __init__(self, window: QWidget, document: Document, actions: Actions) -> None:
        super().__init__(maxVisibleItems=24)
        self.setAccessibleName("Scenario")
        self.setToolTip(tip(_ADVICE))
        self.setFixedWidth(150)
        # After a click, the next letter must not choose another scenario.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._window, self._document = window, document
        self._listed: tuple[list[str], str | None] | None = None

        def chosen() -> bool:
            return document.scenario is not None

        actions.add(_NEW, "&New scenario…", "Add a named set of parameter values", self._new)
        actions.add(_RENAME, "&Rename scenario…", "Rename this scenario", self._rename, when=chosen)
        actions.add(_DELETE, "&Delete scenario", "Delete this scenario", self._delete, when=chosen)
        self.button = tool_button("add", "Add, rename or delete a scenario")
        self.button.setMenu(actions.menu("", ACTIONS))
        self.activated.connect(self._activated)
        document.on_any_change(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        names, chosen = list(self._document.model.scenarios), self._document.scenario
        if self._listed != (names, chosen):
            self._listed = (names, chosen)
            self.clear()
            self.addItems([parameters.BASE_SCENARIO, *names])
            widen_list(self)
        self.setCurrentIndex(names.index(chosen) + 1 if chosen else 0)

    def _activated(self, index: int) -> None:
        commit_typing(self._window)  # typed text belongs to the scenario being left
        self._document.set_scenario([None, *self._document.model.scenarios][index])

    def _new(self) -> None:
        document = self._document

        def apply(text: str) -> None:
            edited = parameters.add_scenario(document.base, text, document.scenario)
            document.edit("Add scenario", edited)
            document.set_scenario(list(edited.scenarios)[-1])

        name = unused_name("Scenario 1", document.model.scenarios)
        NameDialog(self._window, "New scenario", _ADVICE, name, apply).open()

    def _rename(self) -> None:
        document, old = self._document, self._document.scenario or ""

        def apply(text: str) -> None:
            document.edit("Rename scenario", parameters.rename_scenario(document.base, old, text))

        NameDialog(self._window, "Rename scenario", "The scenario’s new name:", old, apply).open()

    def _delete(self) -> None:
        document = self._document
        edited = parameters.delete_scenario(document.base, document.scenario or "")
        document.edit("Delete scenario", edited)
