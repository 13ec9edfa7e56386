"""The chosen states of a model that has no diagram to select them in."""

from array import array
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QObject, Signal

from relgui.gui.session.name_index import NameIndex
from relgui.model.arrays import Ints
from relgui.model.compiled.blueprint import Blueprint

_MOST_FOLLOWED = 8


class Chosen(QObject):
    """States go by their positions in `plan`, which is that of the results on show."""

    changed = Signal()
    # The user has chosen, as opposed to the model having changed under the choice.
    picked = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.blueprint: Blueprint | None = None
        self.states: Sequence[int] = ()
        self.index = NameIndex(())

    def choose(self, states: Sequence[int] | Ints) -> None:
        found = np.asarray(states, np.intc)
        if self.blueprint and found.max(initial=0) < self.blueprint.size:
            self.states = array("i", found.tobytes())
            self.changed.emit()
            self.picked.emit()

    def names(self, most: int) -> list[str]:
        return [self.index.names[state] for state in self.states[:most]]

    def follow(self, blueprint: Blueprint | None) -> None:
        """Where the states are others than before, the choice goes by name."""
        self.blueprint, names = blueprint, blueprint.names if blueprint else ()
        if names is not self.index.names:
            before, self.index = self.names(_MOST_FOLLOWED), NameIndex(names)
            self.states = [names.index(name) for name in before if name in names]
            if before:
                self.changed.emit()
