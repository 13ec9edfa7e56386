"""Which part of the diagram is in view, and how large."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QTransform

from relgui.drawing.geometry import Box

LEAST_ZOOM, MOST_ZOOM = 0.02, 6.0
_LARGEST_FIT = 1.15


@dataclass(frozen=True)
class Camera:
    zoom: float = 1.0
    origin: complex = 0j  # where the diagram's (0, 0) is in the view

    def to_scene(self, point: complex) -> complex:
        return (point - self.origin) / self.zoom

    def to_view(self, point: complex) -> complex:
        return point * self.zoom + self.origin

    @property
    def transform(self) -> QTransform:
        return QTransform(self.zoom, 0, 0, self.zoom, self.origin.real, self.origin.imag)

    def panned(self, by: complex) -> "Camera":
        return Camera(self.zoom, self.origin + by)

    def zoomed(self, factor: float, about: complex) -> "Camera":
        """Zooms so that the point `about` of the view still shows the same point of the diagram."""
        zoom = min(MOST_ZOOM, max(LEAST_ZOOM, self.zoom * factor))
        return Camera(zoom, about - self.to_scene(about) * zoom)

    def region_of(self, area: QRectF) -> Box:
        corners = (complex(area.left(), area.top()), complex(area.right(), area.bottom()))
        return Box.around(map(self.to_scene, corners))

    def showing(self, box: Box, size: complex) -> "Camera":
        """Returns the camera that brings a box into view with the least movement."""
        region = self.region_of(QRectF(0, 0, size.real, size.imag))
        if box.width > region.width or box.height > region.height:
            return fitted(box, size)
        gap = box.centre - region.centre
        slack = complex(region.width - box.width, region.height - box.height) / 2
        x, y = (max(-s, min(s, g)) for g, s in ((gap.real, slack.real), (gap.imag, slack.imag)))
        return self.panned((complex(x, y) - gap) * self.zoom)


def fitted(box: Box | None, size: complex, largest: float | None = None) -> Camera:
    if box is None:
        return Camera()
    zoom = min(largest or _LARGEST_FIT, (size.real - 16) / box.width, (size.imag - 16) / box.height)
    zoom = max(LEAST_ZOOM, zoom)
    return Camera(zoom, size / 2 - box.centre * zoom)
