"""A measure over the values of one parameter or two."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from relgui.analysis.findings import Column, Findings, Plot, Surface, Table
from relgui.analysis.measures.query import EVERY_TIME, Query
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import default_horizon, with_calendar
from relgui.analysis.results.sil import bands_for
from relgui.analysis.results.time_grid import time_grid
from relgui.analysis.solutions.choose import solution_of
from relgui.analysis.wording.dimensions import with_its_unit
from relgui.analysis.wording.exponents import short_exponent
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.runtime import progress
from relgui.solve.estimates import exact
from relgui.studies import shared
from relgui.studies.common.design_variables import LOG, DesignVariable
from relgui.studies.common.points import Outcome, Solver, check_points, invalid_notes, too_low_notes
from relgui.studies.study import Request, at_field

_FAMILY, _LARGEST_FAMILY = 5, 24


def grid_of(variables: Sequence[DesignVariable], points: int) -> list[dict[str, float]]:
    check_points(points)
    axes = [variable.grid(points) for variable in variables]
    check_points(math.prod(map(len, axes)))
    return [
        dict(zip((variable.name for variable in variables), values, strict=True))
        for values in product(*axes)
    ]


def plot_of(
    outcomes: Sequence[Outcome], variables: Sequence[DesignVariable], query: Query, model: Model
) -> Plot:
    """A curve for one parameter, and a heat map for two."""
    values = [outcome.values[0].value for outcome in outcomes]
    log = [variable.scale == LOG for variable in variables]
    names = [with_its_unit(model, variable.name) for variable in variables]
    if len(variables) == 1:
        curve = shared.curve_through(outcomes, variables[0], query, query.label(model))
        near_one = curve.complement is not None and bool((curve.complement < 0.1).all())
        log_y = shared.spans_decades(
            curve.y if curve.complement is None or not near_one else curve.complement
        )
        bands = bands_for(model, query) if log_y else ()
        return Plot(names[0], query.axis(model), [curve], None, log[0], log_y, "Plot", bands=bands)
    # Near 1, only the complement shows any difference.
    if query.complement and min(filter(math.isfinite, values), default=0) > 0.999:
        query, values = query.complement, [outcome.values[-1].value for outcome in outcomes]
    x, y = (
        np.array([outcome.point[variable.name] for outcome in outcomes]) for variable in variables
    )
    (xs, column), (ys, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    z = np.full((len(ys), len(xs)), np.nan)
    z[row, column] = values
    surface = Surface(query.axis(model), xs, ys, z, shared.spans_decades(values))
    return Plot(names[0], names[1], (), None, log[0], log[1], "Map", surface=surface)


def run(request: Request) -> Findings:
    model, query = request.model, request.query()
    if query.time == EVERY_TIME:
        return _family(request, query)
    variables = request.variables(2)
    solver, solution = shared.solver_for(request, [query])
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
        shared.caveats(solution)
        + (too_low_notes(outcomes) or shared.pfd_doubts(query, model, solution))
        + invalid_notes(outcomes),
    )
    if plot.surface and plot.surface.label != query.axis(model):
        notes.append(
            Problem(
                Severity.INFO, f"{query.name} is too near 1 to map, so the map shows 1 minus it."
            )
        )
    return Findings(
        tables=[Table("Table", shared.point_columns(outcomes, [query], model))],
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
    horizon = shared.horizon_for(request, present, query)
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
            curves.append(shared.curve_of(label, query, solution.at(times)))
            columns.append(shared.column_of(label, query, solution.at(listed), model))
        rows.append({"parameters": point, "t": times.tolist(), "values": curves[-1].y.tolist()})
    rows += [{"parameters": dict(at.point), "invalid": at.reason} for at in outcomes if at.reason]
    plot = Plot("Time", query.axis(model, timeless=True), curves, model.time_unit, title="Curves")
    if not any(model.scope.rests_on(phase.duration, [variable.name]) for phase in model.phases):
        plot = with_calendar(plot, present, horizon)[0]
    notes = shared.caveats(present) + invalid_notes(outcomes)
    return Findings((), [Table("Table", columns)], [plot], notes, data={"rows": rows})
