"""The interface of the linear solvers, and the choice between dense and sparse."""

from typing import Protocol

from relgui.model.arrays import Floats, Ints, Precision
from relgui.solve.linear.elimination import Elimination
from relgui.solve.rates import Rates


class Solver(Protocol):
    """Multiplies by N = (D − A)⁻¹, the fundamental matrix of a set of transient states.

    N[i, j] is the mean time spent in state j before the chain leaves the set, starting from state
    i. Every vector has one entry for each state of the set.
    """

    @property
    def error(self) -> float:
        """The relative error that iteration has added to the answers so far."""

    @property
    def methods(self) -> set[str]: ...

    def earned_from_each(self, rewards: Floats) -> Floats:
        """N·rewards: the reward earned before leaving, from each state."""

    def time_in_each(self, start: Floats) -> Floats:
        """start·N: the mean time spent in each state before leaving."""


def eliminate(rates: Rates, states: Ints, precision: Precision, exits: Floats | int = 0) -> Solver:
    """A solver for some of a chain's states.

    The chain leaves the set by a jump to any other state, and also at the extra rates `exits`.
    """
    within, onward = rates.part(states, precision)
    if rates.is_sparse and len(states):
        from relgui.solve.linear.block_triangular import sparse_solver

        return sparse_solver(within, onward + exits)
    return Elimination(within.dense(precision), onward + exits)
