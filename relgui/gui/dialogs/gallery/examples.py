"""The gallery of examples."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from relgui.bundled import resource
from relgui.drawing.diagram.generated import Generator
from relgui.drawing.diagram.layout import with_positions
from relgui.formats import native
from relgui.gui.dialogs.gallery.cards import Card, Cards
from relgui.gui.widgets.basics import column, row
from relgui.gui.widgets.dialog import Dialog
from relgui.model.model import Model

_GROUPS = {
    "teaching": "From one unit to RAID 6",
    "plant": "Maintenance and time-dependent behaviour",
    "literature": "Systems from the literature",
}


def examples() -> list[tuple[str, Model]]:
    return [
        (group, native.load(path))
        for folder, group in _GROUPS.items()
        for path in sorted(resource("examples", folder).glob(f"*{native.SUFFIX}"))
    ]


def _picture(model: Model) -> Model:
    return with_positions(Generator().shown(model))


class ExampleDialog(Dialog):
    def __init__(self, parent: QWidget, start_with: Callable[[Model], object]) -> None:
        super().__init__(parent, "Open an example")
        self._examples, self._start_with = examples(), start_with
        # The first line of an example's notes is its summary.
        self.cards = Cards(
            [
                Card(group, model.title, model.notes.partition("\n")[0], partial(_picture, model))
                for group, model in self._examples
            ]
        )
        self.cards.chosen.connect(self._open)

        self.setLayout(column(self.cards, row(self.button_box, margin=8), spacing=0))
        self.resize(self.cards.minimumWidth(), min(820, int(parent.height() * 0.88)))

    def _open(self, number: int) -> None:
        self.accept()
        self._start_with(self._examples[number][1])
