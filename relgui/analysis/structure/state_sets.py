"""The sets of states that `p(...)` can name."""

from dataclasses import replace

import numpy as np

from relgui.analysis.results.curve_request import NAMED_SETS
from relgui.analysis.solutions.dense import DenseSolution
from relgui.model.arrays import Mask
from relgui.model.errors import ModelError, quoted, suggestion


def state_set(solution: DenseSolution, name: str) -> Mask:
    """A state's own name comes first, then a tag, then the built-in sets."""
    blueprint = solution.chain.blueprint
    if solution.is_complex and name.startswith("critical"):
        chain = solution.chain
        solution = DenseSolution(
            replace(
                chain, rates=chain.rates.real.astype(float), start=chain.start.real.astype(float)
            )
        )
    chosen = np.zeros(blueprint.size, bool)
    if name in blueprint.names:
        chosen[blueprint.names.index(name)] = True
    elif name in blueprint.tags:
        return blueprint.tags[name]
    elif name == "degraded":
        return blueprint.degraded
    elif name == "critical_weak":
        return solution.chain.failure_rates > 0
    elif name == "critical_strong":
        from relgui.analysis.structure.large_structure import structure_of
        from relgui.analysis.structure.levels import levels

        return structure_of(solution).strongly_critical(levels(solution))
    else:
        hint = suggestion(name, [*blueprint.names[:1000], *blueprint.tags, *NAMED_SETS])
        raise ModelError(f"There is no state or tag {quoted(name)}.{hint}")
    return chosen
