"""Keeps the next key from landing in a field that the user did not choose.

When the focused control is hidden or disabled, Qt moves on as if Tab had been pressed, and selects
the text of the next field. The focus rests on a container instead, where keys do nothing.
"""

from PySide6.QtWidgets import QWidget


def holds_focus(container: QWidget) -> bool:
    focused = container.window().focusWidget()
    return focused is not None and container.isAncestorOf(focused)


def rest_focus(container: QWidget | None) -> None:
    """Moves the focus to the container, if one of the container's controls has the focus."""
    if container and holds_focus(container):
        container.setFocus()


def rescue_focus(window: QWidget) -> bool:
    """Moves the focus from a hidden or disabled control to its nearest usable container.

    Call this from `focusNextPrevChild`. It returns True if the focus was moved.
    """
    focused = window.focusWidget()
    holder: QWidget | None = focused
    while holder and holder is not window and not (holder.isVisible() and holder.isEnabled()):
        holder = holder.parentWidget()
    if holder is None or holder is focused:
        return False
    holder.setFocus()
    return True
