"""The search behind the optimise study: a grid, and then a closer look along continuous ranges."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from relgui.analysis.knobs import Knob
from relgui.analysis.points import Outcome, Point, Solver
from relgui.analysis.query import Query
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.solve import progress

_RELATION = re.compile(r'((?:"[^"]*"|[^"<>≤≥])*)(<=?|>=?|≤|≥)(.*)')
_MOST_STARTS = 12
_HOPELESS = 1e30


@dataclass(frozen=True)
class Requirement:
    query: Query
    at_most: bool
    bound: float
    strict: bool = False

    @classmethod
    def of(cls, text: str, model: Model) -> "Requirement":
        if not (found := _RELATION.fullmatch(text)):
            raise ModelError("Write a measure, then <= or >=, then a value.")
        query, at_most, bound = Query.of(found[1]), found[2][0] in "<≤", model.scope.exact(found[3])
        strict = found[2] in "<>"
        if query.complement and bound > 0.5:  # which has the digits
            return cls(query.complement, not at_most, float(1 - bound), strict)
        return cls(query, at_most, float(bound), strict)

    def slack(self, value: float) -> float:
        """How far inside the bound a value is, relative to their size. Negative is outside."""
        if math.isinf(value):
            return math.copysign(2, -value if self.at_most else value)
        gap = (self.bound - value) / (max(abs(self.bound), abs(value)) or 1)
        slack = -_HOPELESS if math.isnan(gap) else gap if self.at_most else -gap
        return -1e-300 if self.strict and not slack else slack


class Search:
    """An outcome's values are the objective, each requirement's measure, and any complement."""

    def __init__(
        self,
        solver: Solver,
        knobs: Sequence[Knob],
        requirements: Sequence[Requirement],
        cost: Callable[[Outcome], float],
    ) -> None:
        self._solver, self._requirements, self._cost = solver, requirements, cost
        self._continuous = [knob for knob in knobs if knob.is_continuous]
        self._fixed = [knob.name for knob in knobs if not knob.is_continuous]
        self.seen: dict[tuple[float, ...], Outcome] = {}

    def slacks(self, outcome: Outcome) -> list[float]:
        return [
            need.slack(outcome.values[at].value) for at, need in enumerate(self._requirements, 1)
        ]

    def shortfall(self, outcome: Outcome) -> float:
        if outcome.reason or math.isnan(self._cost(outcome)):
            return math.inf
        return -sum(min(slack, 0) for slack in self.slacks(outcome))

    def rank(self, outcome: Outcome) -> tuple[float, float]:
        return self.shortfall(outcome), np.nan_to_num(self._cost(outcome), nan=np.inf)

    def at(self, point: Point) -> Outcome:
        key = tuple(point.values())
        if key not in self.seen:
            with progress.as_part("Closing in", 0.9):
                self.seen[key] = self._solver(point)
        return self.seen[key]

    def best(self, grid: Sequence[Outcome]) -> Outcome:
        self.seen |= {tuple(outcome.point.values()): outcome for outcome in grid}
        groups: dict[tuple[float, ...], list[Outcome]] = {}
        for outcome in grid:
            groups.setdefault(tuple(outcome.point[name] for name in self._fixed), []).append(
                outcome
            )
        leading = sorted(groups.values(), key=lambda group: min(map(self.rank, group)))
        for group in leading[:_MOST_STARTS] if self._continuous else ():
            if len(self._continuous) == 1:
                self._along_a_line(group)
            else:
                self._within_a_box(min(group, key=self.rank).point)
        return min(self.seen.values(), key=self.rank)

    def _moved(self, start: Point, shares: Sequence[float]) -> Outcome:
        pairs = zip(self._continuous, shares, strict=True)
        return self.at({**start, **{knob.name: knob.at(float(share)) for knob, share in pairs}})

    def _finite_cost(self, outcome: Outcome) -> float:
        return float(np.clip(np.nan_to_num(self._cost(outcome), nan=np.inf), -1e300, 1e300))

    def _along_a_line(self, line: Sequence[Outcome]) -> None:
        """Every point tried is kept, so it is enough to try each edge and the best hollow."""
        shares, start = np.linspace(0, 1, len(line)).tolist(), line[0].point

        def fails(share: float) -> bool:
            return self.shortfall(self._moved(start, [share])) > 0

        def edge(low: float, high: float) -> None:
            side = fails(low)
            for _ in range(46):
                low, high = (
                    ((low + high) / 2, high)
                    if fails((low + high) / 2) == side
                    else (low, (low + high) / 2)
                )

        def hollow(score: Callable[[Outcome], float], at: int) -> float:
            bounds = (shares[max(at - 1, 0)], shares[min(at + 1, len(line) - 1)])
            with np.errstate(all="ignore"):
                found = optimize.minimize_scalar(
                    lambda share: score(self._moved(start, [share])),
                    bounds=bounds,
                    options={"xatol": 1e-12},
                )
            return float(found.x)

        best = min(range(len(line)), key=lambda at: self.rank(line[at]))
        if self.shortfall(line[best]) > 0:
            # What is allowed may lie wholly between two points of the grid.
            inside = hollow(lambda outcome: min(self.shortfall(outcome), _HOPELESS), best)
            for end in shares[max(best - 1, 0) : best + 2] if not fails(inside) else ():
                edge(inside, end)
        for at in range(len(line) - 1):
            if (self.shortfall(line[at]) > 0) != (self.shortfall(line[at + 1]) > 0):
                edge(shares[at], shares[at + 1])
        hollow(self._finite_cost, best)

    def _within_a_box(self, start: Point) -> None:
        scale = abs(self._finite_cost(self.at(start))) or 1
        # A hair inside each bound, since the method may end a hair outside.
        constraints = [
            {"type": "ineq", "fun": lambda x: np.array(self.slacks(self._moved(start, x))) - 1e-10}
        ]
        with np.errstate(all="ignore"):
            optimize.minimize(
                lambda x: self._finite_cost(self._moved(start, x)) / scale,
                [knob.share(start[knob.name]) for knob in self._continuous],
                method="SLSQP",
                jac="3-point",
                bounds=[(0, 1)] * len(self._continuous),
                constraints=constraints * bool(self._requirements),
                options={"ftol": 1e-14, "maxiter": 100},
            )
