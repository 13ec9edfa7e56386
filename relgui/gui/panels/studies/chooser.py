"""The list of a model's studies. A title that does not fit ends in … and shows as a tooltip."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QStyle, QStyleOptionComboBox

from relgui.gui.widgets.basics import WheelGuard, let_shrink, tip


class StudyChooser(QComboBox):
    def __init__(self) -> None:
        super().__init__(maxVisibleItems=24)
        self.setAccessibleName("Study")
        let_shrink(self)
        self.currentTextChanged.connect(lambda title: self.setToolTip(tip(title)))
        WheelGuard(self)

    def paintEvent(self, _event: QPaintEvent) -> None:
        option, box = QStyleOptionComboBox(), QStyle.ComplexControl.CC_ComboBox
        self.initStyleOption(option)
        field = QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(box, option, field, self).width() - 4
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, room
        )
        with QPainter(self) as painter:
            self.style().drawComplexControl(box, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)
