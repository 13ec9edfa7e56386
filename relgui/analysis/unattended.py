"""The system left to itself: every repair and every inspection switched off."""

from dataclasses import replace

import numpy as np

from relgui.analysis.levels import levels
from relgui.analysis.solution import Solution
from relgui.model.arrays import positions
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
    repairs = rise < 0
    if not plan.failed_units:  # with `not` in the logic, a unit's failure can end an outage
        repairs |= plan.down[plan.sources] & ~plan.down[plan.targets]
    # Each distinct text has a number, so that millions of arrows need no text each.
    numbers, texts = dict[str, int](), plan.rates.texts
    kinds = np.array([numbers.setdefault(text, len(numbers)) for text in texts], int)
    kinds = kinds[plan.rates.index]
    for at, law in plan.durations.items():
        kinds[at] = numbers.setdefault(law, len(numbers))
    is_alike = np.isin(kinds, np.setdiff1d(kinds[repairs], kinds[(rise > 0) & ~repairs]))
    off = repairs | (is_alike & (rise == 0))
    off[list(plan.moves)] = True
    zero = numbers.setdefault("0", len(numbers))
    kinds[list(plan.durations)] = zero
    used, index = np.unique(np.where(off, zero, kinds), return_inverse=True)
    return replace(
        plan,
        levels=level,
        rates=Formulas(tuple(np.array(list(numbers), object)[used]), index),
        moves={},
        durations={arrow: law for arrow, law in plan.durations.items() if not off[arrow]},
        switched_off=positions(off),
        # An arrow that is off only in some states ties the components together.
        product=plan.product if np.array_equal(off, rise < 0) else None,
    )
