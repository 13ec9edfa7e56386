"""The Help menu."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QTextBrowser, QWidget

from relgui.bundled import VERSION, resource
from relgui.gui.actions.registry import Actions, Keys
from relgui.gui.widgets.basics import column, message_box


def add_help_actions(window: QWidget, actions: Actions) -> None:
    purpose = "The gestures, the keys, and how to type rates"
    actions.add(
        "guide", "&Quick guide", purpose, lambda: _show_guide(window), Keys.HelpContents, "F1"
    )
    actions.add("about", "&About relgui", "The version", lambda: _show_about(window))


def _show_guide(window: QWidget) -> None:
    dialog = QDialog(window)
    dialog.setWindowTitle("Quick guide")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    text = QTextBrowser(openLinks=False)
    text.setHtml(resource("guide.html").read_text("utf-8"))
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.close)
    dialog.setLayout(column(text, buttons, margin=10))
    dialog.resize(660, 620)
    dialog.show()


def _show_about(window: QWidget) -> None:
    purpose = "An editor for Markov reliability models. It never uses the network."
    message_box(window, QMessageBox.Icon.NoIcon, f"relgui {VERSION}", purpose).open()
