"""The figures that say how far a truncated model can be from the whole one."""

import math
from collections.abc import Sequence

import numpy as np

from relgui.analysis.figure import Figure
from relgui.analysis.findings import Findings
from relgui.analysis.solutions.dense import DenseSolution
from relgui.analysis.solutions.truncation_bounds import TruncationBounds
from relgui.model.arrays import Floats
from relgui.model.problems import Problem, Severity
from relgui.model.units import plural
from relgui.solve.estimates import Estimate
from relgui.solve.first_passage import FirstPassage
from relgui.solve.storage import rates_of

GROUP = "Bounds on what truncation leaves out"


WARNING = Problem(
    Severity.WARNING,
    "Truncation leaves states out, so each figure shows only the digits that its bounds make "
    "certain. Truncating at more failures gives more.",
)


def bounds(
    solution: DenseSolution,
    leakage: TruncationBounds,
    steady_state_bound: float,
    transient_bounds: Sequence[tuple[str, float]],
) -> Findings:
    life = _rounded(_life_until_left_out(solution, leakage.leaks), up=False)
    unit, steady = plural(solution.chain.scope.time_unit), _rounded(steady_state_bound, up=True)
    transient = [(name, _rounded(bound, up=True)) for name, bound in transient_bounds]
    definition = "The MTTF if every jump that was left out were a failure."
    within = "No probability of the whole model is further than this from the one shown."
    figures = [
        Figure(GROUP, "MTTF is at least", life, unit, definition),
        Figure(GROUP, "Steady state, within", steady, "", within),
        *(Figure(GROUP, f"At {name}, within", bound, "", within) for name, bound in transient),
    ]
    at_times = [bound.value for _, bound in transient]
    data = {"mttf_at_least": life.value, "long_run": steady.value, "at": at_times}
    return Findings(figures, notes=[WARNING], data={"cutoff": data})


def _rounded(value: float, *, up: bool) -> Estimate:
    """Rounds a bound to three significant digits, up or down, so that the result is still a
    bound."""
    if not 0 < value < math.inf:
        return Estimate(value)
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return Estimate(float(f"{(math.ceil if up else math.floor)(value / step) * step:.3g}"))


def _life_until_left_out(solution: DenseSolution, leaks: Floats) -> float:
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
