"""Bounds on how far a model with a cut-off can be from the whole one.

Run side by side, the two agree until the whole one takes a jump that was left out.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from relgui.analysis.findings import Figure
from relgui.analysis.solution import Solution
from relgui.analysis.views import TimeView
from relgui.model.arrays import Floats
from relgui.model.blueprint import Omission
from relgui.model.problems import Problem, Severity
from relgui.model.units import plural
from relgui.solve.estimates import Estimate
from relgui.solve.passage import FirstPassage
from relgui.solve.rates import rates_of

GROUP = "Bounds on what the cut-off leaves out"


def warning(least_mttf: Figure) -> Problem:
    least = f"{least_mttf.estimate.value:.6g} {least_mttf.unit}".replace("e+0", "e").replace(
        "e+", "e"
    )
    message = (
        "The cut-off leaves states out, so these figures are approximate. "
        f"The true MTTF is at least {least}, and the other bounds are listed last."
    )
    return Problem(Severity.WARNING, message)


def bounds(
    solution: Solution, cut: Omission, views: Sequence[tuple[str, TimeView]]
) -> Iterator[tuple[str, Figure]]:
    """Each figure comes with its key for JSON."""
    scope = solution.chain.scope
    rates = np.array([scope.number(text) for text in cut.rates.texts])[cut.rates.index]
    leaks = np.bincount(cut.sources, rates, solution.rates.size).astype(float)
    life = _rounded(_life_until_left_out(solution, leaks), up=False)
    definition = "The MTTF if every jump that was left out were a failure."
    yield (
        "mttf_at_least",
        Figure(GROUP, "MTTF is at least", life, plural(scope.time_unit), definition),
    )
    within = "No probability of the whole model is further than this from the one shown."
    flow = solution.long_run.probabilities.total(leaks)[0].value
    error = _rounded(min(1, flow * _time_back(solution, cut)) if flow else 1, up=True)
    yield "long_run", Figure(GROUP, "Long run, within", error, "", within)
    for name, view in views:
        error = _rounded(min(1, view.total_so_far(leaks)[0].value), up=True)
        yield "at", Figure(GROUP, f"At {name}, within", error, "", within)


def _rounded(value: float, *, up: bool) -> Estimate:
    """To three digits, in the direction that keeps it a bound."""
    if not 0 < value < math.inf:
        return Estimate(value)
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return Estimate(float(f"{(math.ceil if up else math.floor)(value / step) * step:.3g}"))


def _life_until_left_out(solution: Solution, leaks: Floats) -> float:
    rates, leaking = solution.rates, np.flatnonzero(leaks)
    with_sink = rates_of(
        rates.size + 1,
        np.append(rates.sources, leaking),
        np.append(rates.targets, np.full(len(leaking), rates.size)),
        np.append(rates.values, leaks[leaking]),
    )
    start, target = np.append(solution.chain.start, 0), np.append(solution.down, True)
    with np.errstate(all="ignore"):
        return float(FirstPassage(with_sink, start, target, np.float64).mean)


def _time_back(solution: Solution, cut: Omission) -> float:
    """The number of failures drifts down at least as fast as the slowest repair less all
    failing."""
    if cut.way_back is None:
        return math.inf
    failures, repairs, worsening = cut.way_back
    number = solution.chain.scope.number
    drift = min(map(number, repairs)) - sum(map(number, worsening))
    return failures / drift if drift > 0 else math.inf
