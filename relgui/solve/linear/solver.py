"""The interface of the linear solvers, and the choice between dense and sparse."""

from typing import Protocol

from relgui.model.arrays import Floats, Ints, Precision
from relgui.solve.linear.elimination import Elimination
from relgui.solve.rates import Rates


class Solver(Protocol):
    """What `Elimination` defines, by any method."""

    @property
    def error(self) -> float:
        """What iteration adds to the relative error of the answers so far."""

    @property
    def methods(self) -> set[str]: ...

    def earned_from_each(self, rewards: Floats) -> Floats: ...

    def time_in_each(self, start: Floats) -> Floats: ...


def eliminate(rates: Rates, states: Ints, precision: Precision, exits: Floats | int = 0) -> Solver:
    """Eliminates some states. Every other state is a way out, and so are their own `exits`."""
    within, onward = rates.part(states, precision)
    if rates.is_sparse and len(states):
        from relgui.solve.linear.block_triangular import leaving

        return leaving(within, onward + exits)
    return Elimination(within.dense(precision), onward + exits)
