"""A measure over the values of one parameter or two."""

from collections.abc import Sequence

import numpy as np

from relgui.analysis.findings import Column, Findings, Plot, Table
from relgui.analysis.measures.query import EVERY_TIME, Query
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import default_horizon, with_calendar
from relgui.analysis.results.time_grid import time_grid
from relgui.analysis.solutions.choose import solution_of
from relgui.analysis.wording.exponents import short_exponent
from relgui.model.errors import ModelError
from relgui.model.problems import Problem, Severity
from relgui.runtime import progress
from relgui.solve.estimates import exact
from relgui.studies.common.points import (
    Outcome,
    Solver,
    grid_of,
    invalid_notes,
    too_low_notes,
)
from relgui.studies.common.results import (
    caveats,
    column_of,
    curve_of,
    horizon_for,
    pfd_doubts,
    plot_of,
    point_columns,
    solver_for,
)
from relgui.studies.common.study import Request, at_field

_FAMILY, _LARGEST_FAMILY = 5, 24


def run(request: Request) -> Findings:
    model, query = request.model, request.query()
    if query.time == EVERY_TIME:
        return _family(request, query)
    variables = request.variables(2)
    solver, solution = solver_for(request, [query])
    with at_field(request.values, "points"):
        points = grid_of(variables, request.values.number("points"))
    outcomes = solver.over(points)
    rows = [
        {"parameters": dict(at.point), "value": at.values[0].value, "digits": at.values[0].digits}
        | ({"invalid": at.reason} if at.reason else {})
        for at in outcomes
    ]
    plot, notes = (
        plot_of(outcomes, variables, query, model),
        caveats(solution)
        + (too_low_notes(outcomes) or pfd_doubts(query, model, solution))
        + invalid_notes(outcomes),
    )
    if plot.surface and plot.surface.label != query.axis(model):
        notes.append(
            Problem(
                Severity.INFO, f"{query.name} is too near 1 to map, so the map shows 1 minus it."
            )
        )
    return Findings(
        tables=[Table("Table", point_columns(outcomes, [query], model))],
        plots=[plot],
        notes=notes,
        data={"rows": rows},
    )


def _told_apart(values: Sequence[float]) -> list[str]:
    """With six digits, or as many more as give each curve a name of its own."""
    for digits in range(6, 18):
        texts = [short_exponent(f"{value:.{digits}g}") for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def _family(request: Request, query: Query) -> Findings:
    model, (variable,) = request.model, request.variables(1)
    given = request.values.settings.get("points")
    with at_field(request.values, "points"):
        points = grid_of([variable], request.values.number("points") if given else _FAMILY)
        if len(points) > _LARGEST_FAMILY:
            raise ModelError(
                f"A family has up to {_LARGEST_FAMILY} curves, and this has {len(points)}."
            )
    solver, present = Solver(model, []), solution_of(model)
    horizon = horizon_for(request, present, query)
    solved, outcomes = {}, []
    for point, value in zip(points, _told_apart([at[variable.name] for at in points]), strict=True):
        try:
            solved[f"{variable.name} = {value}"] = (point, solver.solved(point)[1])
            outcomes.append(Outcome(point, ()))
        except ModelError as error:
            outcomes.append(Outcome(point, (), str(error)))
    if solved and not request.horizon():
        middle = list(solved.values())[len(solved) // 2][1]
        horizon = default_horizon(middle, CurveRequest(query.expression))
    times = time_grid(present, horizon, log=False)
    listed = np.linspace(0, horizon, 21)
    curves, rows, columns = [], [], [Column("Time", exact(listed.tolist()), model.time_unit)]
    for at, (label, (point, solution)) in enumerate(solved.items()):
        with progress.as_part("Solving at each point", at / len(solved)):
            curves.append(curve_of(label, query, solution.at(times)))
            columns.append(column_of(label, query, solution.at(listed), model))
        rows.append({"parameters": point, "t": times.tolist(), "values": curves[-1].y.tolist()})
    rows += [{"parameters": dict(at.point), "invalid": at.reason} for at in outcomes if at.reason]
    plot = Plot("Time", query.axis(model, timeless=True), curves, model.time_unit, title="Curves")
    if not any(model.scope.rests_on(phase.duration, [variable.name]) for phase in model.phases):
        plot = with_calendar(plot, present, horizon)[0]
    notes = caveats(present) + invalid_notes(outcomes)
    return Findings((), [Table("Table", columns)], [plot], notes, data={"rows": rows})
