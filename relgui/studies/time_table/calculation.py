"""Chosen measures at even or listed times."""

import math

import numpy as np

from relgui.analysis.compile import time_of
from relgui.analysis.findings import Column, Findings, Plot, Table
from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.measures.query import Query, time_text
from relgui.analysis.solutions.choose import solution_of
from relgui.model import units
from relgui.solve.estimates import exact
from relgui.studies.common.design_variables import listed_values
from relgui.studies.common.points import check_points
from relgui.studies.common.results import caveats, column_of, curve_of, horizon_for
from relgui.studies.common.study import Request, at_field


def run(request: Request) -> Findings:
    model, values, queries = request.model, request.values, request.queries()
    solution = solution_of(model)
    horizon = max(horizon_for(request, solution, query, "measures") for query in queries)
    if values["times"]:
        with at_field(values, "times"):
            times = np.array(
                [time_of(model, time_text(model, text)) for text in listed_values(values["times"])]
            )
    else:
        step = request.horizon("every") or horizon / 20
        with at_field(values, "every"):
            check_points(count := math.floor(horizon / step * (1 + 1e-12)) + 1)
        times = np.arange(count) * step
    view = solution.at(times)
    columns = [column_of(query.name, query, view, model) for query in queries]
    ordered = solution.at(np.unique(times))
    by_unit: dict[str, list[Query]] = {}
    for query in queries:
        by_unit.setdefault(query.unit(model), []).append(query)
    plots = [
        Plot(
            "Time",
            group[0].axis(model, timeless=True)
            if len(group) == 1
            else "Value" + f" ({unit})" * bool(unit),
            [curve_of(query.name, query, ordered) for query in group],
            model.time_unit,
            title=group[0].name if len(group) == 1 else "Curves" + f" ({unit})" * bool(unit),
        )
        for unit, group in by_unit.items()
    ]
    by_name = {
        query.expression: estimates_of(query.expression, view).values.tolist() for query in queries
    }
    table = Table(
        "Table", [Column("Time", exact(times.tolist()), units.plural(model.time_unit)), *columns]
    )
    return Findings(
        (),
        [table],
        plots,
        caveats(solution),
        data={"t": times.tolist(), "values": by_name},
        table_first=True,
    )
