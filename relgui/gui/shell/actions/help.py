"""The Help menu. The manual and the command palette are imported on first use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMainWindow, QMessageBox

from relgui.bundled import VERSION
from relgui.gui.session import user_folders
from relgui.gui.shell.actions.registry import Actions, Keys
from relgui.gui.shell.error_reporter import versions
from relgui.gui.widgets.basics import message_box
from relgui.gui.widgets.icons import icon
from relgui.model.model import Model

if TYPE_CHECKING:
    from relgui.gui.dialogs.manual.window import Manual


class HelpActions:
    def __init__(
        self, window: QMainWindow, actions: Actions, start_with: Callable[[Model], object]
    ) -> None:
        self._window, self._start_with = window, start_with
        self.manual: Manual | None = None
        add = actions.add
        purpose = "Read and search the manual, which needs no network"
        add("manual", "&Manual", purpose, self._show, "F1", Keys.HelpContents)
        purpose = "The gestures, the keyboard shortcuts, and how to type rates"
        add("guide", "&Quick guide", purpose, lambda: self._show("how-to/guide.md"))
        purpose = "A first model in five minutes"
        add("tutorial", "&Tutorial", purpose, lambda: self._show("tutorial.md"))
        self._palette = add(
            "palette", "&Find a command…", "Run any command by its name", self._find, "Ctrl+K"
        )
        add("about", "&About relgui", "The version, and where the log is", self._about)

    def close(self) -> None:
        if self.manual:
            self.manual.close()
            self.manual.deleteLater()
            self.manual = None

    def _show(self, page: str | None = None) -> None:
        from relgui.gui.dialogs.manual.window import Manual

        self.manual = self.manual or Manual()
        self.manual.show_page(page)

    def _find(self) -> None:
        from relgui.gui.shell.actions.palette import Palette

        Palette(self._window, self._palette, self._start_with)

    def _about(self) -> None:
        detail = (
            "An editor for Markov reliability models. It never uses the network.\n\n"
            f"{versions()}\nThe log is {user_folders.log_file()}\n\n"
            "It uses Qt and PySide under the GNU LGPL 3, FLINT under the same, and NumPy, SciPy, "
            "NetworkX, Matplotlib, Numba and other libraries under their own licences."
        )
        box = message_box(self._window, QMessageBox.Icon.NoIcon, f"relgui {VERSION}", detail)
        box.setWindowTitle("About relgui")
        box.setIconPixmap(icon("relgui").pixmap(QSize(64, 64), box.devicePixelRatioF()))
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        box.open()
