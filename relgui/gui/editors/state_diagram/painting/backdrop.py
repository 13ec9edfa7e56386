"""Keeps the arrows, or the states, as a picture, so that a frame need not paint each of them."""

import math

from PySide6.QtCore import QTimer
from PySide6.QtGui import QPainter, QRegion
from PySide6.QtWidgets import QWidget

from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.paint.primitives import rectangle
from relgui.gui.editors.state_diagram.painting.cached_image import Look, Painting, Picture, View

_SLICE_SECONDS = 0.002
_REST_MS = 200
# With nothing to show meanwhile, a short wait is better than a flicker.
_FIRST_SECONDS = 0.05


class Backdrop:
    """A picture that is slow to paint is made between frames, a slice at a time. Until it is done,
    the last one stands in for it, stretched to the camera."""

    def __init__(self, widget: QWidget, painting: Painting) -> None:
        self._widget, self._painting = widget, painting
        self._shown: Picture | None = None
        self._next: Picture | None = None
        # The widest so far, which fills the margins while the view zooms out.
        self._wide: Picture | None = None
        self._idle = QTimer(widget, interval=0)
        self._idle.timeout.connect(self._advance)
        # A picture that has been panned has faint seams, so it is painted again at rest.
        self._rest = QTimer(widget, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(widget.update)
        self._panned = False

    @property
    def is_sharp(self) -> bool:
        return self._next is None and not self._panned

    def clear(self) -> None:
        self._shown = self._next = self._wide = None
        self._idle.stop()

    def paint(self, painter: QPainter, sketch: Sketch, view: View, look: Look) -> Sketch:
        """Gives what it has painted, which may be an earlier sketch."""
        if not (sketch.size or self._shown):
            return sketch
        if self._shown and self._shown.look.colours != look.colours:
            self.clear()
        shown = self._caught_up(sketch, view, look)
        shown.show(painter, view.camera)
        if shown.view != view and (wide := self._wide) and wide is not shown:
            if not wide.follow(sketch, wide.view):
                self._wide = shown
                return shown.sketch
            covered = view.camera.transform.mapRect(rectangle(shown.region)).toRect()
            painter.save()
            painter.setClipRegion(QRegion(view.whole) - QRegion(covered))
            wide.show(painter, view.camera)
            painter.restore()
        return shown.sketch

    def _caught_up(self, sketch: Sketch, view: View, look: Look) -> Picture:
        shown = self._shown
        is_elsewhere = shown and shown.view != view
        if shown and shown.follow(sketch, view):
            if is_elsewhere:
                self._panned = True
                self._rest.start()
            if shown.look == look and (self._rest.isActive() or not self._panned):
                self._next = None
                return shown
        # Starting again at each change, it might never finish.
        if shown and self._next and 0.4 < view.camera.zoom / self._next.view.camera.zoom < 2.5:
            return shown
        picture = Picture(self._painting, sketch, view, look)
        if picture.is_quick or shown is None or not shown.is_done:
            picture.advance(math.inf if picture.is_quick else _FIRST_SECONDS * (shown is None))
            self._take(shown := picture)
        self._next = None if picture.is_done else picture
        if self._next:
            self._idle.start()
        return shown

    def _take(self, picture: Picture) -> None:
        self._shown, self._panned, wide = picture, False, self._wide
        if wide is None or picture.view.camera.zoom <= wide.view.camera.zoom:
            self._wide = picture

    def _advance(self) -> None:
        if picture := self._next:
            picture.advance(_SLICE_SECONDS)
            if picture.is_done:
                self._take(picture)
                self._next = None
            if picture is self._shown:
                self._widget.update()
        if self._next is None:
            self._idle.stop()
