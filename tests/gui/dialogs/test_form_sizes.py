from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from relgui.templates.catalogue import TEMPLATES
from tests.gui.dialogs.test_templates import open_form


def test_no_form_outgrows_a_small_screen(user):
    user.menu("Diagram", "Insert a template…")
    dialog = user.dialog
    size = dialog.size()
    assert size.boundedTo(user.window.size()) == size
    for title in [preset.title for template in TEMPLATES.values() for preset in template.presets]:
        dialog.cards.buttons[title].setFocus()
        figures = open_form(user, title).mttf
        user.wait_until(lambda shown=figures: shown.height() >= shown.heightForWidth(shown.width()))
        assert dialog.minimumSizeHint().boundedTo(size) == dialog.minimumSizeHint(), title
        assert dialog.size() == size, title
        user.press_button(dialog.back)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    dialog.reject()
