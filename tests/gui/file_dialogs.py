"""Answers for the `when_asked` fixture."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QMessageBox


def name_file(path):
    def answer(dialog):
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)

    return answer


def click_text(text):
    def answer(box):
        (button,) = [button for button in box.buttons() if button.text().replace("&", "") == text]
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    return answer


def click(button):
    standard = getattr(QMessageBox.StandardButton, button)
    return lambda box: QTest.mouseClick(box.button(standard), Qt.MouseButton.LeftButton)
