"""Which component matters most: the risk with one of its units never failing, and always failed."""

import copy
from dataclasses import replace

import numpy as np

from relgui.analysis.compile import adjusted
from relgui.analysis.findings import Column, Table
from relgui.analysis.measures.built_in import FURTHER_STEADY_STATE
from relgui.analysis.measures.query import MISSION, Query
from relgui.analysis.solutions.choose import solve_chain
from relgui.analysis.solutions.protocol import Solution
from relgui.model import limits
from relgui.model.compiled.chain import bind
from relgui.model.model import Model
from relgui.runtime import progress
from relgui.solve.estimates import Estimate, Estimates, gathered
from relgui.templates.catalogue import values_of
from relgui.templates.components.generate import blueprint_of_system
from relgui.templates.components.system import ComponentSystem

_RISKS = ("unavailability", "unreliability", "mean_unavailability")


def _risk_behind(query: Query) -> Query:
    if query.built_in and query.expression in FURTHER_STEADY_STATE:
        return Query("unavailability")
    for candidate in (query, query.complement):
        if candidate and candidate.expression in _RISKS:
            return candidate
    return Query("unreliability", query.time or MISSION)


def importance(
    model: Model, solution: Solution, query: Query
) -> tuple[Table, dict[str, dict[str, float]]]:
    system, risk = ComponentSystem(values_of(model)), _risk_behind(query)
    parts = system.components

    def risk_with(at: int, *, perfect: bool) -> Estimate:
        changed = copy.copy(system)
        changed.components = [
            *parts[:at],
            replace(parts[at], count=parts[at].count - 1, perfect=perfect),
            *parts[at + 1 :],
        ]
        with progress.as_part("Ranking the components", at / len(parts)):
            blueprint = adjusted(blueprint_of_system(changed, limits.STATES), model)
            return risk.value(model, solve_chain(bind(blueprint, model.scope)))

    best, worst = (
        gathered([risk_with(at, perfect=way) for at in range(len(parts))]) for way in (True, False)
    )
    now = gathered([risk.value(model, solution)] * len(parts))
    order = np.argsort(best.values, kind="stable")
    what = risk.label(model).lower()
    columns = {
        "birnbaum": (
            "Birnbaum",
            Estimates(worst.raw - best.raw, worst.errors + best.errors),
            "failed, less that with it perfect",
        ),
        "risk_achievement": ("Risk achievement", worst.over(now), "failed, over the present one"),
        "risk_reduction": ("Risk reduction", now.over(best), "as it is, over that with it perfect"),
    }
    columns["risk_reduction"][1].raw[(best.raw == 0) & (now.raw > 0)] = np.inf
    table = Table(
        "Components",
        [
            Column(
                f"By {what}",
                [parts[at].name for at in order],
                "",
                f"Ranked by risk reduction of the {what}.",
            ),
            *(
                Column(
                    title,
                    Estimates(cells.raw[order], cells.errors[order]),
                    "",
                    f"The {what} with one unit {words}.",
                )
                for title, cells, words in columns.values()
            ),
        ],
    )
    data = {
        parts[at].name: {key: column[1][at].value for key, column in columns.items()}
        for at in order.tolist()
    }
    return table, data
