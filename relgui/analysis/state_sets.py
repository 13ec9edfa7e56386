"""The sets of states that `p(...)` can name."""

from dataclasses import replace

import numpy as np

from relgui.analysis.curve_request import NAMED_SETS
from relgui.analysis.solution import Solution
from relgui.model.arrays import Mask
from relgui.model.errors import ModelError, quoted, suggestion


def state_set(solution: Solution, name: str) -> Mask:
    """A state's own name comes first, then a tag, then the built-in sets."""
    plan = solution.chain.blueprint
    if solution.is_complex and name.startswith("critical"):
        chain = solution.chain
        solution = Solution(
            replace(
                chain, rates=chain.rates.real.astype(float), start=chain.start.real.astype(float)
            )
        )
    chosen = np.zeros(plan.size, bool)
    if name in plan.names:
        chosen[plan.names.index(name)] = True
    elif name in plan.tags:
        return plan.tags[name]
    elif name == "degraded":
        return plan.degraded
    elif name == "critical_weak":
        return solution.chain.failure_rates > 0
    elif name == "critical_strong":
        from relgui.analysis.large_structure import structure_of
        from relgui.analysis.levels import levels

        return structure_of(solution).strongly_critical(levels(solution))
    else:
        hint = suggestion(name, [*plan.names[:1000], *plan.tags, *NAMED_SETS])
        raise ModelError(f"There is no state or tag {quoted(name)}.{hint}")
    return chosen
