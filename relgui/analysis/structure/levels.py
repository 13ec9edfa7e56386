"""Orders states from perfect (level 1) to failed."""

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from relgui.analysis.solutions.dense import DenseSolution
from relgui.model import limits
from relgui.model.arrays import Floats, Ints, Mask
from relgui.solve.first_passage import FirstPassage
from relgui.solve.rates import Rates


def levels(solution: DenseSolution) -> Ints:
    """The levels that the model gives, and a guess for each that it does not.

    An up state lies one level past the highest of its healthier neighbours. Down states come last.
    In a chain too large to draw, the guess is just the fewest jumps from the start.
    """
    blueprint = solution.chain.blueprint
    found = blueprint.levels.astype(np.int64)
    if not found[~blueprint.down].all() and blueprint.size > limits.DRAWN_STATES:
        steps = solution.rates.steps_from(solution.chain.start == solution.chain.start.max())
        steps = np.nan_to_num(steps, posinf=steps[np.isfinite(steps)].max() + 1)
        found = np.where((found == 0) & ~blueprint.down, 1 + steps.astype(int), found)
    elif not found[~blueprint.down].all():
        rates = solution.rates
        neighbours = (rates.matrix + rates.matrix.T).tocsr()
        placed = np.zeros(blueprint.size, bool)
        for state in _healthiest_first(solution):
            around = neighbours.indices[neighbours.indptr[state] : neighbours.indptr[state + 1]]
            if not found[state]:
                first = state == solution.chain.start.argmax() or not placed.any()
                found[state] = 1 + found[around[placed[around]]].max(initial=0 if first else 1)
            placed[state] = True
    found[found == 0] = max(found[~blueprint.down].max(initial=0) + 1, found.max(initial=0))
    return found


def _healthiest_first(solution: DenseSolution) -> Ints:
    """By the odds of failing before a return to the start, then by longer MTTF."""
    chain, rates, down = solution.chain, solution.rates, solution.down
    home = np.arange(rates.size) == chain.start.argmax()
    with np.errstate(all="ignore"):
        race = FirstPassage(rates, chain.start, down | home, np.float64)
        failing = race.earned_from_each(chain.failure_rates)
        returning = race.earned_from_each(rates.into(home & ~down, np.float64))
        odds = np.where(failing > 0, np.log(failing) - np.log(returning), -np.inf)
        lives = np.log(
            np.nan_to_num(solution.passage_from_each.mean_from_each, nan=np.inf, posinf=np.inf)
        )
    # Where nothing can fail, the distance from the start is all there is to go by.
    steps = rates.steps_from(home)
    order = np.lexsort((steps, -_rounded(lives), _rounded(odds), ~home))
    ranked = _upstream_first(order, rates, np.isfinite(steps))
    return ranked[~down[ranked]]


def _upstream_first(order: Ints, rates: Rates, reachable: Mask) -> Ints:
    """A state that can never get back to an earlier one is worse than it, however long it lives."""
    inside = rates.only(reachable[rates.sources])
    labels = csgraph.connected_components(inside.matrix, connection="strong")[1]
    groups: nx.DiGraph[int] = nx.DiGraph()
    first = {label: rank for rank, label in reversed(list(enumerate(labels[order].tolist())))}
    groups.add_nodes_from(first)
    links = zip(labels[inside.sources].tolist(), labels[inside.targets].tolist(), strict=True)
    groups.add_edges_from((one, other) for one, other in links if one != other)
    turns = np.zeros(len(first), int)
    turns[list(nx.lexicographical_topological_sort(groups, first.__getitem__))] = range(len(first))
    return order[np.argsort(turns[labels[order]], kind="stable")]


def _rounded(logarithms: Floats) -> Floats:
    """Values that differ only by rounding must tie."""
    return np.round(logarithms.astype(float), 11)
