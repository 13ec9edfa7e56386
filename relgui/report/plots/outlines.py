"""Records what matplotlib draws as outlines, so that Qt can paint a plot sharply on any page.

matplotlib's SVG would not do, since Qt ignores its clipping.
"""

from typing import Any

from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from relgui.drawing.pages.blocks import Outline

_STEPS = {
    Path.MOVETO: "move",
    Path.LINETO: "line",
    Path.CURVE3: "quadratic",
    Path.CURVE4: "cubic",
    Path.CLOSEPOLY: "close",
}
_SEAM = 0.6


class _Recorder(RendererBase):
    """A renderer that implements only paths. matplotlib then draws text, markers and meshes as
    paths too.
    """

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self._dpi, self._size = figure.dpi, (figure.bbox.width, figure.bbox.height)
        self._upright = Affine2D().scale(1, -1).translate(0, figure.bbox.height)
        self.outlines: list[Outline] = []

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def points_to_pixels(self, points: Any) -> Any:  # noqa: ANN401
        return points * self._dpi / 72

    def draw_path(
        self,
        gc: GraphicsContextBase,
        path: Path,
        transform: Transform,
        rgbFace: Any = None,  # noqa: ANN401
    ) -> None:
        segments = path.iter_segments(transform + self._upright, simplify=False)
        steps = [(_STEPS[code], points.tolist()) for points, code in segments]
        alpha = gc.get_alpha() if gc.get_forced_alpha() else None
        fill = None if rgbFace is None else to_rgba(rgbFace, alpha)
        thickness = self.points_to_pixels(gc.get_linewidth())
        stroke = to_rgba(gc.get_rgb()) if thickness else None
        if fill and fill[3] == 1 and not (thickness or gc.get_antialiased()):
            stroke, thickness = fill, _SEAM  # or the paper would show between a map's cells
        pattern: Any = gc.get_dashes()[1] or ()
        dashes = [self.points_to_pixels(length) for length in pattern]
        box = gc.get_clip_rectangle()
        clip = None if box is None else (box.x0, self._size[1] - box.y1, box.width, box.height)
        self.outlines.append(Outline(steps, fill, stroke, thickness, dashes, clip))


def outlines_of(figure: Figure) -> list[Outline]:
    recorder = _Recorder(figure)
    figure.draw(recorder)
    return recorder.outlines
