"""Moves the keyboard focus between the diagram and the panels."""

import sys
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from relgui.gui.shell.actions.registry import Actions
from relgui.gui.shell.docks import Docks


def go_menu(canvas: QWidget, docks: Docks, actions: Actions) -> QMenu:
    def to_canvas() -> None:
        canvas.activateWindow()
        canvas.setFocus()

    places = {"Diagram": to_canvas} | {name: partial(docks.enter, name) for name in docks.by_name}
    # On macOS, Option and a digit types a character, such as a bracket. Meta is its Control key.
    modifier = "Meta" if sys.platform == "darwin" else "Alt"
    for digit, (name, go) in enumerate(places.items()):
        what = "diagram" if go is to_canvas else f"{name} panel"
        actions.add(
            f"go_{name}", name, f"Put the keyboard in the {what}", go, f"{modifier}+{digit}"
        )
    return actions.menu("&Go to", [f"go_{name}" for name in places])
