"""The sketch of the document's model, kept up to date from its change notices."""

from PySide6.QtCore import QObject, Signal

from relgui.drawing.geometry import Box
from relgui.drawing.paint.fonts import FontMetrics
from relgui.drawing.shapes import Sketch
from relgui.drawing.sketching import MOST_TIDIED_ARROWS, sketch_of, updated
from relgui.gui.document import Document
from relgui.model.patch import Patch

# Up to here the whole diagram can be drawn afresh for every frame of a drag.
_MOST_ARROWS_LIVE = 24


class Scene(QObject):
    changed = Signal(object)  # the Box in which something changed

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._metrics = FontMetrics()
        self._untidy = False
        self.sketch = Sketch()
        document.changed.connect(self._follow)
        document.settled.connect(self._tidy)
        document.replaced.connect(self._redraw)

    def _follow(self, patch: Patch) -> None:
        if not patch.items:
            return
        model = self._document.model
        arrows = len(model.transitions)
        was_large = len(self.sketch.arrows) > MOST_TIDIED_ARROWS
        if (was_large and arrows > MOST_TIDIED_ARROWS) or (
            self._document.is_drafting and arrows > _MOST_ARROWS_LIVE
        ):
            self._untidy = arrows <= MOST_TIDIED_ARROWS
            self._show(updated(self.sketch, model, self._metrics, patch.items.keys()))
        else:
            self._redraw()

    def _tidy(self) -> None:
        if self._untidy:
            self._redraw()

    def _redraw(self) -> None:
        self._untidy = False
        self._show(sketch_of(self._document.model, self._metrics))

    def _show(self, sketch: Sketch) -> None:
        touched = [
            layer[key].bounds
            for old, new in zip(self.sketch.layers, sketch.layers, strict=True)
            for key in old.keys() | new.keys()
            if old.get(key) is not new.get(key)
            for layer in (old, new)
            if key in layer
        ]
        self.sketch = sketch
        if touched:
            self.changed.emit(Box.union(touched))
