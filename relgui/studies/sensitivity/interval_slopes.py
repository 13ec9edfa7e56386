"""The trend of a measure against an interval, where the slope at one value does not show it.

As a test interval grows, the last test moves towards the overhaul or the end of the mission, and
then past it. The measure therefore rises in scallops, and within one it may even fall.
"""

import math
from collections.abc import Mapping

from relgui.analysis.measures.query import Query
from relgui.model.compiled.chain import Chain, bind_leniently
from relgui.model.model import Model
from relgui.solve.estimates import Estimate
from relgui.studies.common.points import Solver

_FACTOR = 1.1
_MISLEADING_GAP = 0.3  # as a share of the wider elasticity


def wider_elasticities(
    model: Model, chain: Chain, query: Query, local: Mapping[str, Estimate]
) -> dict[str, float]:
    """Over ±10 %, for each parameter that moves dates and whose own elasticity is far from that."""
    wider = {}
    if chain.timing is None or not chain.timing.calendar.period:
        return {}
    solver = Solver(model, [query])
    for name, own in local.items():
        value = model.scope.parameter(name)
        moved = bind_leniently(chain.blueprint, model.scope.with_value(name, 2 * value))[0].timing
        if moved is None or moved.calendar == chain.timing.calendar:
            continue
        low, high = (solver({name: float(value) * by}).values[0] for by in (1 / _FACTOR, _FACTOR))
        if not (low.is_ordinary and high.is_ordinary and high.value / low.value > 0):
            continue
        change = math.log(high.value / low.value)
        elasticity = change / (2 * math.log(_FACTOR))
        is_known = abs(change) > 10.0 ** (2 - min(low.digits, high.digits))
        is_near = own.digits and abs(own.value - elasticity) <= _MISLEADING_GAP * abs(elasticity)
        if is_known and not is_near:
            wider[name] = elasticity
    return wider
