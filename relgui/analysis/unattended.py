"""The system left to itself: every repair and every inspection switched off."""

from dataclasses import replace

import numpy as np

from relgui.analysis.levels import levels
from relgui.analysis.solution import Solution
from relgui.model.blueprint import Blueprint, Formulas
from relgui.model.chain import bind_leniently
from relgui.model.expressions.scope import Scope


def without_repairs(plan: Blueprint, scope: Scope) -> Blueprint:
    """A repair leads to a better level, or out of the down states. Within one level, it is an
    arrow that has the same rate as such a one."""
    if not plan.size:
        return plan
    level = levels(Solution(bind_leniently(plan, scope)[0]))
    rise = level[plan.targets] - level[plan.sources]
    repairs = (rise < 0) | (plan.down[plan.sources] & ~plan.down[plan.targets])
    texts = np.array([plan.durations.get(at, plan.rates[at]) for at in range(len(rise))], object)
    is_alike = np.isin(texts, list({*texts[repairs]} - {*texts[(rise > 0) & ~repairs]}))
    off = repairs | (is_alike & (rise == 0))
    off[list(plan.moves)] = True
    return replace(
        plan,
        levels=level,
        rates=Formulas.of("0" if off[at] else plan.rates[at] for at in range(len(off))),
        moves={},
        durations={arrow: law for arrow, law in plan.durations.items() if not off[arrow]},
        switched_off=np.flatnonzero(off).tolist(),
    )
