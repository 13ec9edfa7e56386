"""Shows a derivation. The user can point at its terms, and select and copy its equations."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QMarginsF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QGuiApplication,
    QImage,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QMenu

from relgui.analysis.derivation import Block, Derivation, Diagram, Equation
from relgui.drawing.derivation.diagrams import StepDiagram, step_diagram
from relgui.drawing.derivation.sheet import DerivationSheet, sheet_of
from relgui.drawing.paint.derivation import area_of, paint_item
from relgui.drawing.paint.fonts import FontMetrics
from relgui.drawing.paint.primitives import blend
from relgui.gui.session.live import Live
from relgui.gui.widgets.fields.field import ENTER_KEYS
from relgui.gui.widgets.theme import colours, theme
from relgui.model.model import Model
from relgui.report.numbers import figure_text

PICTURE, PLAIN = "a picture", "plain text"
LANGUAGES = (PICTURE, "LaTeX", PLAIN, "Python")
_LEAST_ZOOM, _MOST_ZOOM = 0.5, 4.0
_TERM_MARGINS = QMarginsF(2, 3, 2, 2)
Pictures = dict[Diagram, StepDiagram]


def _typeset(
    page: Derivation, model: Model, pictures: Pictures, width: float, digits: int
) -> tuple[Derivation, Pictures, DerivationSheet]:
    metrics, diagrams = FontMetrics(), [b for b in page.blocks if isinstance(b, Diagram)]
    pictures = {d: pictures.get(d) or step_diagram(d, model, metrics) for d in diagrams}
    sheet = sheet_of(page, pictures, metrics, width, partial(figure_text, digits=digits))
    return page, pictures, sheet


def _picture(page: Derivation, model: Model, pictures: Pictures, digits: int) -> QImage:
    from relgui.gui.widgets.drawings import page_image

    sheet = _typeset(page, model, pictures, page_image.TEXT_WIDTH, digits)[2]
    return page_image.image_of(sheet, dict(enumerate(page.subscripts)))


class PageView(QAbstractScrollArea):
    pointed = Signal(object)  # the positions of the arrows whose term is under the pointer
    state_chosen = Signal(int)
    copied = Signal(str)

    def __init__(self, live: Live) -> None:
        super().__init__()
        self.setAccessibleName("Derivation")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setMouseTracking(True)
        self._live, self._job = live, live.workers.new_job("drawing", quiet=True)
        self._requested, self._model = Derivation(()), Model()
        self._pictures: Pictures = {}
        self.page, self.sheet, self.zoom = self._requested, DerivationSheet(), 1.0
        self.chosen: Equation | None = None
        self.out_of_date = self._starts_at_top = self._selects_first = False
        self._pointed: tuple[int, ...] = ()
        self._states: Collection[int] = ()
        self._arrows: Collection[int] = ()
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self._job.done.connect(self._arrived)
        self._picture_job = live.workers.new_job("drawing", quiet=True)
        self._picture_job.done.connect(self._put_picture)
        self._picture_job.failed.connect(self.copied)
        theme().changed.connect(self.viewport().update)

    def show_page(
        self, page: Derivation, model: Model, *, from_top: bool = False, choosing: bool = False
    ) -> None:
        """Lays out and shows the derivation `page`.

        `model` gives the states' positions, for any diagrams on the page. If `choosing` is true,
        the first equation is selected, ready to be copied.
        """
        self._requested, self._model, self._selects_first = page, model, choosing
        self._starts_at_top |= from_top
        self._lay_out()

    def set_out_of_date(self, out_of_date: bool) -> None:
        self.out_of_date = out_of_date
        self._point_at(())

    def set_zoom(self, zoom: float) -> None:
        self.zoom = min(_MOST_ZOOM, max(_LEAST_ZOOM, zoom))
        self._lay_out()

    def mark(self, states: Collection[int], arrows: Collection[int]) -> None:
        """Highlights the equations of `states` and the terms of `arrows`, and scrolls to the first
        highlight."""
        self._states, self._arrows = states, arrows
        if self.chosen and self.chosen.state not in states and (states or arrows):
            self.chosen = None
        if areas := self.marked_areas():
            self._reveal(areas[0])
        self.viewport().update()

    def _lay_out(self) -> None:
        width, digits = self.viewport().width() / self.zoom, self._live.solver.digits
        work = partial(_typeset, self._requested, self._model, self._pictures, width, digits)
        self._job.request(work)

    def _arrived(self, delivery: tuple[Derivation, Pictures, DerivationSheet]) -> None:
        from relgui.report import derivation_text

        page, self._pictures, self.sheet = delivery
        if page is not self.page:
            self.chosen = next(iter(page.equations), None) if self._selects_first else None
            self.page, self.out_of_date = page, False
            self.setAccessibleDescription(derivation_text.as_plain(page.blocks[:40], 6))
        view = self.viewport()
        for bar, whole, seen in (
            (self.horizontalScrollBar(), self.sheet.width, view.width()),
            (self.verticalScrollBar(), self.sheet.height, view.height()),
        ):
            bar.setRange(0, max(0, int(whole * self.zoom) - seen))
            bar.setEnabled(bar.maximum() > 0)
            bar.setPageStep(seen)
            bar.setSingleStep(24)
            if self._starts_at_top:
                bar.setValue(0)
        self._starts_at_top &= self.page is not self._requested
        view.update()
        if self.menu.isVisible():  # the menu was opened before the page was ready
            self._fill_menu()

    @property
    def _origin(self) -> QPointF:
        return -QPointF(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def in_view(self, place: QPointF) -> QPointF:
        return place * self.zoom + self._origin

    def _on_page(self, place: QPointF) -> QPointF:
        return (place - self._origin) / self.zoom

    def _row_areas(self, block: Block | None) -> list[QRectF]:
        width = max(self.sheet.width, self.viewport().width() / self.zoom) - 12
        return [QRectF(6, at.top, width, at.height) for at in self.sheet.items if at.block is block]

    def marked_areas(self) -> list[QRectF]:
        equations = (equation for equation in self.page.equations if equation.state in self._states)
        areas = [area for equation in equations for area in self._row_areas(equation)]
        return areas + [
            area_of(x, y, box).marginsAdded(_TERM_MARGINS)
            for x, y, box, source in self.sheet.sources()
            if source.state in self._states or not set(source.arrows).isdisjoint(self._arrows)
        ]

    def _reveal(self, area: QRectF) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        top, bottom = int(area.top() * self.zoom) - 8, int(area.bottom() * self.zoom) + 8
        bar.setValue(min(top, max(bar.value(), bottom - height)))

    def paintEvent(self, event: QPaintEvent) -> None:
        paper, accent = colours().paper, colours().accent
        pointed = [
            area_of(x, y, box).marginsAdded(_TERM_MARGINS)
            for x, y, box, source in (self.sheet.sources() if self._pointed else ())
            if source.arrows == self._pointed
        ]
        marked = [] if self.out_of_date else self.marked_areas()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), QColor(paper))
            if self.hasFocus():
                painter.fillRect(0, 0, 2, self.viewport().height(), QColor(accent))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self._origin)
            painter.scale(self.zoom, self.zoom)
            painter.setPen(Qt.PenStyle.NoPen)
            for areas, strength in ((self._row_areas(self.chosen) + marked, 0.12), (pointed, 0.26)):
                painter.setBrush(blend(paper, accent, strength))
                for area in areas:
                    painter.drawRoundedRect(area, 4, 4)
            painter.setOpacity(0.35 if self.out_of_date else 1)
            top, bottom = (self._on_page(QPointF(0, y)).y() for y in (0, self.viewport().height()))
            for item in self.sheet.items:
                if item.top < bottom and item.top + item.height > top:
                    paint_item(painter, item, colours(), dict(enumerate(self.page.subscripts)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def scrollContentsBy(self, _dx: int, _dy: int) -> None:
        self._point_at(())

    def _point_at(self, arrows: tuple[int, ...]) -> None:
        if arrows != self._pointed:
            self._pointed = arrows
            self.pointed.emit(arrows)
        self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._on_page(event.position())
        under = [
            source.arrows
            for x, y, box, source in (() if self.out_of_date else self.sheet.sources())
            if source.arrows and area_of(x, y, box).marginsAdded(_TERM_MARGINS).contains(place)
        ]
        if (arrows := under[-1] if under else ()) != self._pointed:
            self._point_at(arrows)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._point_at(())
        return super().viewportEvent(event)

    def _choose(self, block: Block | None) -> None:
        self.chosen = block if isinstance(block, Equation) else None
        if self.chosen and self.chosen.state is not None and not self.out_of_date:
            self.state_chosen.emit(self.chosen.state)
        self.viewport().update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item = self.sheet.at(self._on_page(event.position()).y())
        self._choose(item.block if item else None)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.set_zoom(self.zoom * 1.12 ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)

    def event(self, event: QEvent) -> bool:
        is_copy = isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Copy)
        if is_copy and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        equations = self.page.equations
        step = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(PLAIN, self.chosen)
        elif step and equations:
            at = equations.index(self.chosen) + step if self.chosen else 0
            if 0 <= at < len(equations):
                self._choose(equations[at])
                self._reveal(self._row_areas(self.chosen)[0])
            else:
                super().keyPressEvent(event)
        elif event.key() in ENTER_KEYS:
            corner = self._row_areas(self.chosen)[0].bottomLeft() if self.chosen else QPointF()
            self.menu.popup(self.viewport().mapToGlobal(self.in_view(corner).toPoint()))
            self.menu.setActiveAction(self.menu.actions()[0])
        elif event.key() == Qt.Key.Key_Escape and self.chosen:
            self._choose(None)
        else:
            super().keyPressEvent(event)

    def _fill_menu(self) -> None:
        self.menu.clear()
        for words, equation in (("this equation", self.chosen), ("the page", None)):
            for language in LANGUAGES if equation or words == "the page" else ():
                action = self.menu.addAction(
                    f"Copy {words} as {language}", partial(self.copy, language, equation)
                )
                action.setEnabled(bool(self.page.equations) and not self.out_of_date)
            self.menu.addSeparator()
        if not self.chosen:
            self.menu.addAction("Click an equation to copy it alone").setEnabled(False)

    def copy(self, language: str, equation: Equation | None) -> None:
        from relgui.report import derivation_text

        if self.out_of_date or not self.page.equations:
            return
        digits = self._live.solver.digits
        blocks = self.page.with_definitions(equation) if equation else self.page.blocks
        if language == PICTURE:
            if equation:  # a label would only push the equation aside
                blocks = [replace(e, label="") for e in self.page.with_definitions(equation)]
            page = replace(self.page, blocks=blocks)
            self._picture_job.request(partial(_picture, page, self._model, self._pictures, digits))
            return
        if language == "Python":
            text = derivation_text.as_python(blocks, self.page)
        else:
            spell = derivation_text.as_latex if language == "LaTeX" else derivation_text.as_plain
            text = spell(blocks, digits)
        QGuiApplication.clipboard().setText(text)
        self.copied.emit(
            f"The {'equation' if equation else 'page'} is on the clipboard, as {language}."
        )

    def _put_picture(self, image: QImage) -> None:
        QGuiApplication.clipboard().setImage(image)
        self.copied.emit("The picture is on the clipboard.")
