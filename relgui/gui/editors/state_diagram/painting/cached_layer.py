"""Caches the arrows or the states as an image, so that a frame need not paint each shape."""

import math

from PySide6.QtGui import QPainter, QRegion
from PySide6.QtWidgets import QWidget

from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.paint.primitives import rectangle
from relgui.gui.editors.state_diagram.painting.cached_image import (
    CachedImage,
    Painting,
    Style,
    Viewport,
)
from relgui.gui.widgets.basics import timer

_SLICE_SECONDS = 0.002
_REST_MS = 200
# The first image may block for this long, because there is no older image to show meanwhile.
_FIRST_SECONDS = 0.05


class CachedLayer:
    """A cached image of the arrows or the states. A slow repaint is done in short steps between
    frames.

    Until the new image is complete, the previous image is shown, scaled to the camera.
    """

    def __init__(self, widget: QWidget, painting: Painting) -> None:
        self._widget, self._painting = widget, painting
        self._shown: CachedImage | None = None
        self._next: CachedImage | None = None
        # The most zoomed-out image so far. It fills the margins while the user zooms out.
        self._wide: CachedImage | None = None
        self._idle = timer(widget, 0, self._advance, repeats=True)
        # An image that has been panned has faint seams, so it is painted again at rest.
        self._rest = timer(widget, _REST_MS, widget.update)
        self._panned = False

    @property
    def is_sharp(self) -> bool:
        return self._next is None and not self._panned

    def clear(self) -> None:
        self._shown = self._next = self._wide = None
        self._idle.stop()

    def paint(self, painter: QPainter, sketch: Sketch, view: Viewport, style: Style) -> Sketch:
        """Draws the cached image, and returns the sketch that the image shows, which may be older
        than `sketch`."""
        if not (sketch.size or self._shown):
            return sketch
        if self._shown and self._shown.style.colours != style.colours:
            self.clear()
        shown = self._image_to_show(sketch, view, style)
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

    def _image_to_show(self, sketch: Sketch, view: Viewport, style: Style) -> CachedImage:
        shown = self._shown
        is_elsewhere = shown and shown.view != view
        if shown and shown.follow(sketch, view):
            if is_elsewhere:
                self._panned = True
                self._rest.start()
            if shown.style == style and (self._rest.isActive() or not self._panned):
                self._next = None
                return shown
        # Let the next image finish. If each change restarted it, it might never be complete.
        if shown and self._next and 0.4 < view.camera.zoom / self._next.view.camera.zoom < 2.5:
            return shown
        image = CachedImage(self._painting, sketch, view, style)
        if image.is_quick or shown is None or not shown.is_done:
            seconds = _FIRST_SECONDS if shown is None else 0
            image.advance(math.inf if image.is_quick else seconds)
            self._adopt(shown := image)
        self._next = None if image.is_done else image
        if self._next:
            self._idle.start()
        return shown

    def _adopt(self, image: CachedImage) -> None:
        self._shown, self._panned, wide = image, False, self._wide
        if wide is None or image.view.camera.zoom <= wide.view.camera.zoom:
            self._wide = image

    def _advance(self) -> None:
        if image := self._next:
            image.advance(_SLICE_SECONDS)
            if image.is_done:
                self._adopt(image)
                self._next = None
            if image is self._shown:
                self._widget.update()
        if self._next is None:
            self._idle.stop()
