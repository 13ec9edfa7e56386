"""How a chain fails: where it ends, which down state comes first, and by which paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import networkx as nx
import numpy as np

from relgui.analysis.solution import Solution
from relgui.solve import progress

_PATHS = 5
_MOST_ARROWS_FOR_SEVERAL = 3000
_ORIGIN, _FAILED = -1, -2


@dataclass(frozen=True)
class Route:
    states: list[int]
    transitions: list[int]
    probability: float  # that the very first jumps from the start are these


def endings(solution: Solution) -> list[tuple[list[int], float]]:
    """Each closed class that can be reached, with the chance of ending in it, likeliest first."""
    limit = solution.limit
    pairs = zip(limit.classes, limit.chances.tolist(), strict=True)
    return sorted(
        ((members.tolist(), float(chance)) for members, chance in pairs), key=lambda pair: -pair[1]
    )


def first_failures(solution: Solution) -> list[tuple[int, float, float]]:
    """Each down state that can come first: the chance of that, and its long-run entries from up."""
    with np.errstate(all="ignore"):
        first = solution.passage.first_entered.astype(float)
    entries = solution.rates.inflow(solution.limit.probabilities * ~solution.down).astype(float)
    states = [state for state in np.argsort(-first, kind="stable").tolist() if first[state] > 0]
    return [(state, float(first[state]), float(entries[state])) for state in states]


def likeliest_paths(solution: Solution) -> Iterator[Route]:
    """Paths with no loops from the start to a down state, by the product of their jumps'
    chances."""
    chain, plan = solution.chain, solution.chain.blueprint
    jumps = solution.rates.stopped_at(plan.down).matrix.tocoo()
    costs = np.maximum(np.log(chain.exit_rates[jumps.row]) - np.log(jumps.data), 0)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from((_ORIGIN, _FAILED))
    graph.add_weighted_edges_from(
        zip(jumps.row.tolist(), jumps.col.tolist(), costs.tolist(), strict=True)
    )
    for state in np.flatnonzero(chain.start).tolist():
        graph.add_edge(_ORIGIN, state, weight=-math.log(chain.start[state]))
    graph.add_weighted_edges_from(
        (state, _FAILED, 0) for state in np.flatnonzero(plan.down).tolist()
    )
    if not nx.has_path(graph, _ORIGIN, _FAILED):
        return
    few = len(costs) <= _MOST_ARROWS_FOR_SEVERAL
    for found in islice(
        nx.shortest_simple_paths(graph, _ORIGIN, _FAILED, "weight"), _PATHS if few else 1
    ):
        states = found[1:-1]
        arrows = [
            arrow
            for source, target in pairwise(states)
            for arrow in np.flatnonzero(
                (plan.sources == source) & (plan.targets == target) & chain.live
            ).tolist()
        ]
        yield Route(states, arrows, math.exp(-nx.path_weight(graph, found, "weight")))
        progress.report("Finding paths to failure", 0)
        if len(states) > 60:
            return  # each further path costs a search for every step of this one
