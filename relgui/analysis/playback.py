"""What the canvas plays: probability flowing through time, or one random history."""

from dataclasses import dataclass

import numpy as np

from relgui.analysis.curve_request import STATES, CurveRequest
from relgui.analysis.curves import default_horizon
from relgui.analysis.solution import Solution
from relgui.model.arrays import Floats, Ints
from relgui.model.chain import Chain
from relgui.solve.estimates import Estimates

FRAMES = 400
JUMPS = 5000


@dataclass(frozen=True, eq=False)
class Flow:
    times: Floats
    probabilities: Estimates  # a row for each time
    flows: Floats  # along each arrow, likewise
    unavailability: Floats

    def others(self, frame: int, state: int) -> Estimates:
        """The probability of being anywhere else."""
        row = self.probabilities.row(frame)
        return row.total(np.arange(len(row)) != state)


def flow_of(solution: Solution, horizon: float | None) -> Flow:
    chain = solution.chain
    horizon = horizon or default_horizon(solution, CurveRequest(STATES, [
        (name, [at]) for at, name in enumerate(chain.blueprint.names[:40])
    ]))  # fmt: skip
    view = solution.at(np.linspace(0, horizon, FRAMES + 1))
    flows = view.probabilities.values[:, chain.blueprint.sources] * (chain.rates * chain.live)
    return Flow(view.times, view.probabilities, flows, view.unavailability.values)


@dataclass(frozen=True, eq=False)
class History:
    """Stay k is in `states[k]`, from `times[k]` to `times[k + 1]`, and ends along `arrows[k]`."""

    states: Ints
    times: Floats
    arrows: Ints
    failures: Ints  # before each stay
    is_absorbed: bool


def history_of(chain: Chain, seed: int) -> History:
    plan, random = chain.blueprint, np.random.default_rng(seed)
    leaving = [np.flatnonzero(chain.live & (plan.sources == at)) for at in range(plan.size)]
    states, times = [int(random.choice(plan.size, p=chain.start))], [0.0]
    arrows: list[int] = []
    while len(arrows) < JUMPS and (ways := leaving[states[-1]]).size:
        # Each arrow has its own clock, and the first to ring is taken.
        with np.errstate(over="ignore"):
            waits = random.standard_exponential(ways.size) / chain.rates[ways]
        arrows.append(int(ways[waits.argmin()]))
        times.append(min(times[-1] + float(waits.min()), 1e300))
        states.append(int(plan.targets[arrows[-1]]))
    down = plan.down[states]
    failures = np.cumsum(np.append(False, down[1:] & ~down[:-1]))
    # The last stay has no end, so it is given some length to be seen by.
    times.append(times[-1] * (1.15 if len(arrows) < JUMPS else 1) or 1.0)
    return History(
        np.array(states), np.array(times), np.array(arrows, int), failures, len(arrows) < JUMPS
    )
