"""The bar that shows the phases to scale, the inspections, and whether repairs are off."""

from itertools import accumulate
from typing import NamedTuple

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from relgui.analysis.wording.times import friendly_interval
from relgui.drawing.paint.fonts import text_font, text_width
from relgui.drawing.paint.primitives import blend
from relgui.gui.session.live_solver import LiveSolver
from relgui.gui.widgets.basics import tip
from relgui.gui.widgets.theme import colours

_HEIGHT, _PADDING, _SIZE = 20, 12, 11
_EXTRA_FOR_PHASES = 120


class Chip(NamedTuple):
    words: str
    name: str = ""
    hue: int | None = None
    extra_width: float = 0


class CalendarBar(QWidget):
    clicked = Signal(str)  # with the name of the phase or the inspection
    repairs_wanted = Signal()

    def __init__(self, solver: LiveSolver) -> None:
        super().__init__()
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Phases and inspections")
        self._solver = solver
        self.chips: list[Chip] = []
        solver.updated.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        latest, self.chips = self._solver.latest, []
        if latest and latest.blueprint and latest.solution:
            blueprint, unit = latest.blueprint, latest.model.time_unit
            calendar = latest.solution.time_axis.calendar
            names = list(dict.fromkeys(phase.name for phase in blueprint.schedule.phases))
            for phase, length in zip(blueprint.schedule.phases, calendar.phases, strict=True):
                words = f"{phase.name[:24]}, {friendly_interval(float(length), unit)}"
                extra = _EXTRA_FOR_PHASES * float(length / sum(calendar.phases))
                self.chips.append(Chip(words, phase.name, names.index(phase.name) + 1, extra))
            used = {name for name, _ in blueprint.transitions.moves.values()}
            schedules = (entry for entry in blueprint.schedule.inspections if entry.name in used)
            for schedule, (first, every) in zip(schedules, calendar.schedules, strict=True):
                words = f"⇢ {schedule.name[:24]} every {friendly_interval(float(every), unit)}"
                if first != every:
                    words += f", from {friendly_interval(float(first), unit)}"
                self.chips.append(Chip(words, schedule.name))
        if latest and not latest.model.repairs:
            self.chips.append(Chip("Repairs are off. Click to switch them on", hue=1))
        self.setToolTip(tip("\n".join(chip.words for chip in self.chips)))
        self.setVisible(bool(self.chips))
        self.updateGeometry()
        self.update()

    def _widths(self) -> list[float]:
        return [text_width(chip.words, _SIZE) + _PADDING + chip.extra_width for chip in self.chips]

    def sizeHint(self) -> QSize:
        return QSize(int(sum(self._widths())) + 1, _HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        widths, x, hues = self._widths(), 0.0, colours()
        squeeze = min(1, self.width() / (sum(widths) or 1))
        with QPainter(self) as painter:
            painter.setFont(text_font(_SIZE))
            painter.setPen(QColor(hues.ink))
            for (words, _, hue, _), width in zip(self.chips, widths, strict=True):
                area = QRectF(x, 0, width * squeeze - 2, _HEIGHT)
                tint = hues.faint if hue is None else hues.series[hue % len(hues.series)]
                painter.fillRect(area, blend(hues.paper, tint, 0.12 if hue is None else 0.24))
                shown = painter.fontMetrics().elidedText(
                    words, Qt.TextElideMode.ElideRight, int(area.width()) - 4
                )
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, shown)
                x += width * squeeze

    def mousePressEvent(self, event: QMouseEvent) -> None:
        widths = self._widths()
        x = event.position().x() * max(1, sum(widths) / self.width())
        chip = self.chips[sum(edge < x for edge in accumulate(widths[:-1]))]
        if chip.name:
            self.clicked.emit(chip.name)
        else:
            self.repairs_wanted.emit()
