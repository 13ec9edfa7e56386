"""Chosen measures at even or listed times."""

import math

import numpy as np

from relgui.analysis.compile import time_of
from relgui.analysis.findings import Column, Findings, Plot, Table
from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.measures.query import Query, time_text
from relgui.model import units
from relgui.solve.estimates import exact
from relgui.studies.common.design_variables import listed_values
from relgui.studies.common.points import check_points
from relgui.studies.common.request import StudyRequest
from relgui.studies.common.results import (
    caveats,
    column_of,
    curve_of,
    horizon_for,
    time_plot,
    with_unit,
)


def run(request: StudyRequest) -> Findings:
    model, values, queries = request.model, request.values, request.queries()
    solution = request.solution
    horizon = max(horizon_for(request, solution, query, "measures") for query in queries)
    if values["times"]:
        with request.at_field("times"):
            texts = listed_values(values["times"])
            times = np.array([time_of(model, time_text(model, text)) for text in texts])
    else:
        step = request.horizon("every") or horizon / 20
        with request.at_field("every"):
            check_points(count := math.floor(horizon / step * (1 + 1e-12)) + 1)
        times = np.arange(count) * step
    view = solution.at(times)
    columns = [column_of(query.name, query, view, model) for query in queries]
    ordered = solution.at(np.unique(times))
    by_unit: dict[str, list[Query]] = {}
    for query in queries:
        by_unit.setdefault(query.unit(model), []).append(query)
    plots = []
    for unit, group in by_unit.items():
        curves = [curve_of(query.name, query, ordered) for query in group]
        if len(group) == 1:
            plots.append(time_plot(group[0], model, curves, group[0].name))
        else:
            axis, title = with_unit("Value", unit), with_unit("Curves", unit)
            plots.append(Plot("Time", axis, curves, model.time_unit, title=title))
    by_name = {q.expression: estimates_of(q.expression, view).values.tolist() for q in queries}
    time_column = Column("Time", exact(times.tolist()), units.plural(model.time_unit))
    table, data = Table("Table", [time_column, *columns]), {"t": times.tolist(), "values": by_name}
    return Findings((), [table], plots, caveats(solution), data=data, table_first=True)
