"""The leading term of a measure, as failures become rare beside repairs."""

from dataclasses import replace

import numpy as np

from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.solutions.dense import DenseSolution
from relgui.analysis.structure.levels import levels
from relgui.analysis.symbolic.exact.chain import ExactChain
from relgui.analysis.symbolic.exact.transient import value_and_slope
from relgui.analysis.symbolic.exact.verification import DisagreementError
from relgui.maths.algebra import Algebra
from relgui.maths.forms import Form, LeadingTerm
from relgui.model.arrays import Mask
from relgui.model.errors import ModelError


def slow_arrows(solution: DenseSolution) -> Mask:
    """Those that worsen the system. One that is quicker than every repair, such as a switch-over,
    is not rare."""
    chain, blueprint, level = solution.chain, solution.chain.blueprint, levels(solution.chain)
    rise = level[blueprint.transitions.targets] - level[blueprint.transitions.sources]
    repairs = chain.live & (rise < 0)
    if not repairs.any():
        raise ModelError("Nothing is repaired, so there is nothing for failures to be rare beside.")
    is_repair_rate = np.isin(
        blueprint.transitions.rates.index, blueprint.transitions.rates.index[repairs]
    )
    slow = chain.live & (rise > 0) & ~is_repair_rate & (chain.rates < chain.rates[repairs].max())
    if not slow.any():
        raise ModelError("No failure is slower than the repairs, so failures are not rare here.")
    sideways = chain.live & (rise == 0) & ~is_repair_rate & (chain.rates <= chain.rates[slow].max())
    return np.asarray(slow | sideways)


class RareFailures:
    def __init__(self, solution: DenseSolution, algebra: Algebra) -> None:
        self._solution, blueprint = solution, solution.chain.blueprint
        self.slow = slow_arrows(solution)
        self._chain = ExactChain(
            solution,
            lambda text: LeadingTerm(algebra.form(text)),
            lambda arrow: LeadingTerm(
                algebra.form(blueprint.transitions.rates[arrow]), int(self.slow[arrow])
            ),
        )

    def leading(self, name: str) -> Form:
        """It is confirmed on a chain whose failures are far rarer still."""
        found, chain = self._chain.steady_state(name), self._solution.chain
        fast = chain.rates[chain.live & ~self.slow]
        scale = max(
            min(1, 1e-9 * fast.min() / chain.rates[self.slow].max()),
            10 ** (-150 / max(1, abs(found.order))),
        )
        value = float(value_and_slope(found.form.alone)[0])
        # A small factor, such as 1 - c, can put off the point at which a term leads.
        for further in (1, 1e-8, 1e-16):
            rarer = DenseSolution(
                replace(chain, rates=chain.rates * (scale * further) ** self.slow)
            )
            wanted = estimates_of(name, rarer.steady_state)[0]
            with np.errstate(all="ignore"):
                got = value * np.float64(scale * further) ** found.order
            if np.isfinite(got) and abs(got - wanted.value) <= 1e-3 * abs(got):
                return found.form
        raise DisagreementError
