"""The search behind the optimise study: a grid, and then a closer look along continuous ranges."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from relgui.analysis.measures.query import Query
from relgui.model.arrays import Floats
from relgui.model.errors import ExpressionError, ModelError
from relgui.model.model import Model
from relgui.runtime import progress
from relgui.studies.common.design_variables import LOG, DesignVariable
from relgui.studies.common.points import Outcome, Point, Solver

_RELATION = re.compile(r'((?:"[^"]*"|[^"<>≤≥])*)(<=?|>=?|≤|≥)(.*)')
_MOST_STARTS, _ROUNDS = 12, 8
_HOPELESS = 1e30
EXACT_DIGITS = 10  # with so many, a search need not allow for the measure's error
_FURTHEST_RATIO = 1500  # more than the logarithm of any two floats' ratio


def certain_digits(outcome: Outcome) -> int:
    return min(value.digits for value in outcome.values)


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
        query, at_most = Query.of(found[1], model).over_the_mission(model), found[2][0] in "<≤"
        try:
            bound = model.scope.exact(found[3])
        except ExpressionError as error:
            raise ModelError(f"{error} The value to meet must be a constant.") from None
        strict = found[2] in "<>"
        if query.complement and bound > 0.5:  # which has the digits
            return cls(query.complement, not at_most, float(1 - bound), strict)
        return cls(query, at_most, float(bound), strict)

    def slack(self, value: float) -> float:
        """How far inside the bound a value is, by ratio where that can be. Negative is outside."""
        if math.isnan(value):
            return -_HOPELESS
        if not self.bound:
            excess = value
        elif (ratio := value / self.bound) > 0:
            excess = math.copysign(1, self.bound) * math.log(ratio)
        else:
            excess = -math.copysign(_FURTHEST_RATIO - ratio, self.bound)
        slack = max(-_HOPELESS, min(_HOPELESS, -excess if self.at_most else excess))
        return -1e-300 if self.strict and not slack else slack


class Search:
    """An outcome's values are the objective, each requirement's measure, and any complement."""

    def __init__(
        self,
        solver: Solver,
        variables: Sequence[DesignVariable],
        requirements: Sequence[Requirement],
        cost: Callable[[Outcome], float],
    ) -> None:
        self._solver, self._requirements, self.cost = solver, requirements, cost
        self._continuous = [variable for variable in variables if variable.is_continuous]
        self._fixed = [variable.name for variable in variables if not variable.is_continuous]
        self.seen: dict[tuple[float, ...], Outcome] = {}

    def slacks(self, outcome: Outcome) -> list[float]:
        return [
            need.slack(outcome.values[at].value) for at, need in enumerate(self._requirements, 1)
        ]

    def shortfall(self, outcome: Outcome) -> float:
        if outcome.reason or math.isnan(self.cost(outcome)):
            return math.inf
        return -sum(min(slack, 0) for slack in self.slacks(outcome))

    def rank(self, outcome: Outcome) -> tuple[float, float]:
        return self.shortfall(outcome), np.nan_to_num(self.cost(outcome), nan=np.inf)

    def at(self, point: Point) -> Outcome:
        key = tuple(point.values())
        if key not in self.seen:
            with progress.as_part("Closing in", 0.9):
                self.seen[key] = self._solver(point)
        return self.seen[key]

    def best(self, grid: Sequence[Outcome], *, finds_hollow: bool = True) -> Outcome:
        """Without `finds_hollow`, an edge of what is allowed is as good as can be had."""
        self.seen |= {tuple(outcome.point.values()): outcome for outcome in grid}
        groups: dict[tuple[float, ...], list[Outcome]] = {}
        for outcome in grid:
            groups.setdefault(tuple(outcome.point[name] for name in self._fixed), []).append(
                outcome
            )
        leading = sorted(groups.values(), key=lambda group: min(map(self.rank, group)))
        for group in leading[:_MOST_STARTS] if self._continuous else ():
            if len(self._continuous) == 1:
                self._along_a_line(group, finds_hollow)
            else:
                self._within_a_box(min(group, key=self.rank).point)
        return min(self.seen.values(), key=self.rank)

    def _moved(self, start: Point, shares: Sequence[float]) -> Outcome:
        pairs = zip(self._continuous, shares, strict=True)
        return self.at(
            {**start, **{variable.name: variable.at(float(share)) for variable, share in pairs}}
        )

    def _finite_cost(self, outcome: Outcome) -> float:
        return float(np.clip(np.nan_to_num(self.cost(outcome), nan=np.inf), -1e300, 1e300))

    def _are_alike(self, one: Outcome, other: Outcome) -> bool:
        """Whether their requirements differ by far less than their digits can tell."""
        digits = min(certain_digits(one), certain_digits(other))
        gaps = np.subtract(self.slacks(one), self.slacks(other))
        return digits < EXACT_DIGITS and bool((np.abs(gaps) < 10.0 ** -(digits + 1)).all())

    def _along_a_line(self, line: Sequence[Outcome], finds_hollow: bool) -> None:
        """Every point tried is kept, so it is enough to try each edge and the best hollow."""
        shares, start = np.linspace(0, 1, len(line)).tolist(), line[0].point

        def fails(share: float) -> bool:
            return self.shortfall(self._moved(start, [share])) > 0

        def edge(low: float, high: float) -> None:
            side = fails(low)
            for _ in range(150):
                if high == low or abs(high - low) < 1e-14 * high:
                    return
                if self._are_alike(self._moved(start, [low]), self._moved(start, [high])):
                    return
                low, high = (
                    ((low + high) / 2, high)
                    if fails((low + high) / 2) == side
                    else (low, (low + high) / 2)
                )

        def hollow(score: Callable[[Outcome], float], at: int) -> float:
            bounds = (shares[max(at - 1, 0)], shares[min(at + 1, len(line) - 1)])
            digits = certain_digits(line[at])
            with np.errstate(all="ignore"):
                found = optimize.minimize_scalar(
                    lambda share: score(self._moved(start, [share])),
                    bounds=bounds,
                    options={"xatol": 1e-12 if digits >= EXACT_DIGITS else 10 ** (-digits / 2 - 3)},
                )
            return float(found.x)

        best, has_edge = min(range(len(line)), key=lambda at: self.rank(line[at])), False
        if self.shortfall(line[best]) > 0:
            # What is allowed may lie wholly between two points of the grid.
            inside = hollow(lambda outcome: min(self.shortfall(outcome), _HOPELESS), best)
            for end in shares[max(best - 1, 0) : best + 2] if not fails(inside) else ():
                edge(inside, end)
        for at in range(len(line) - 1):
            if (self.shortfall(line[at]) > 0) != (self.shortfall(line[at + 1]) > 0):
                edge(shares[at], shares[at + 1])
                has_edge = True
        if finds_hollow or not has_edge:
            hollow(self._finite_cost, best)

    def _within_a_box(self, start: Point) -> None:
        """Each round measures the parameters against where the last one ended."""
        shares = np.array([variable.share(start[variable.name]) for variable in self._continuous])
        offsets = [
            0
            if variable.scale == LOG
            else abs(variable.values[0] / (variable.values[1] - variable.values[0]))
            for variable in self._continuous
        ]
        linear = np.array([variable.scale != LOG for variable in self._continuous])
        for _ in range(_ROUNDS):
            sizes = np.where(linear, np.clip(shares + offsets, 1e-12, 1), 1)
            ended = self._descend(start, shares, np.where(shares > 0, sizes, 0.05))
            if np.allclose(ended, shares, rtol=1e-7, atol=0):
                return
            shares = ended

    def _descend(self, start: Point, shares: Floats, sizes: Floats) -> Floats:
        def at(x: Floats) -> Outcome:
            return self._moved(start, (x * sizes).tolist())

        scale = abs(self._finite_cost(at(shares / sizes))) or 1
        # A hair inside each bound, since the method may end a hair outside.
        constraints = [{"type": "ineq", "fun": lambda x: np.array(self.slacks(at(x))) - 1e-10}]
        with np.errstate(all="ignore"):
            found = optimize.minimize(
                lambda x: self._finite_cost(at(x)) / scale,
                shares / sizes,
                method="SLSQP",
                jac="3-point",
                bounds=[(0, 1 / size) for size in sizes.tolist()],
                constraints=constraints * bool(self._requirements),
                options={"ftol": 1e-14, "maxiter": 60},
            )
        return np.asarray(np.clip(np.nan_to_num(found.x) * sizes, 0, 1))
