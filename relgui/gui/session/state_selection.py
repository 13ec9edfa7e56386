"""The selected states of a model that is too large to have a diagram."""

from array import array
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QObject, Signal

from relgui.gui.session.live_solver import LiveSolver
from relgui.gui.session.name_index import NameIndex
from relgui.model.arrays import Ints
from relgui.model.compiled.blueprint import Blueprint

_MOST_FOLLOWED = 8


class StateSelection(QObject):
    """The selected states of a model that has no diagram.

    `states` holds indices into `blueprint`, the compiled model whose results are shown.
    """

    changed = Signal()
    # Sent only when the user selects states, and not when an edit of the model changes them.
    picked = Signal()

    def __init__(self, solver: LiveSolver) -> None:
        super().__init__(solver)
        self._solver = solver
        solver.solved_changed.connect(self._follow)
        self.blueprint: Blueprint | None = None
        self.states: Sequence[int] = ()
        self.index = NameIndex(())

    def choose(self, states: Sequence[int] | Ints) -> None:
        indices = np.asarray(states, np.intc)
        if self.blueprint and indices.max(initial=0) < self.blueprint.size:
            self.states = array("i", indices.tobytes())
            self.changed.emit()
            self.picked.emit()

    def names(self, most: int) -> list[str]:
        return [self.index.names[state] for state in self.states[:most]]

    def _follow(self) -> None:
        """If the new results have other states, selects the states that have the same names."""
        solved = self._solver.solved
        blueprint = solved.blueprint if solved and solved.model.lacks_diagram else None
        self.blueprint, names = blueprint, blueprint.states.names if blueprint else ()
        if names is not self.index.names:
            before, self.index = self.names(_MOST_FOLLOWED), NameIndex(names)
            self.states = [names.index(name) for name in before if name in names]
            if before:
                self.changed.emit()
