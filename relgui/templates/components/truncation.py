"""Collects what the error bounds of a truncated system need to know about the whole system."""

from relgui.model import logic
from relgui.model.arrays import Ints
from relgui.model.compiled.blueprint import Formulas, RecoveryBound, Truncation
from relgui.templates.algebra import atom, product
from relgui.templates.components.system import ComponentSystem


def truncation_of(system: ComponentSystem, sources: Ints, rates: Formulas) -> Truncation:
    parts = system.components
    failure_rates = [product(part.count, rate) for part in parts for rate in part.failures]
    failure_rates += [cause.rate for cause in system.causes]
    is_coherent = logic.is_coherent(system.works)
    if not is_coherent:  # then a repair can bring the system down too
        failure_rates += [product(part.count, r) for part in parts for r in part.repairs]
    is_monotone = is_coherent and system.has_enough_crews
    failure_rates = list(filter(None, failure_rates))
    return Truncation(sources, rates, failure_rates, is_monotone, _recovery(system))


def _recovery(system: ComponentSystem) -> RecoveryBound | None:
    parts = system.components
    stages = [
        (part.count, failure, repair)
        for part in parts
        for failure, repair in zip(part.failures, part.repairs, strict=False)
    ]
    repairs = [repair for *_, repair in stages]
    if not (all(repairs) and system.crews != 0):
        return None
    stages += [
        (parts[member].count, cause.rate, parts[member].repairs[0])
        for cause in system.causes
        for member in cause.members
    ]
    sizes = [sum(parts[member].count for member in cause.members) for cause in system.causes]
    largest = max(sizes, default=1)
    loads = [
        f"{product(count, failure)}/{atom(repair)}"
        for count, failure, repair in stages
        if failure and count
    ]
    in_one_stage = all(len(part.failures) == 1 for part in parts)
    is_independent = system.has_enough_crews and system.fails_while_down and in_one_stage
    most = (system.cutoff or 0) + largest
    return RecoveryBound(most, largest, repairs, loads, is_independent, system.repairs_while_down)
