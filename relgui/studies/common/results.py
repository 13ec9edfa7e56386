"""Pieces of findings that several studies have."""

import math
from collections.abc import Sequence

import numpy as np

from relgui.analysis.findings import Column, Curve, Plot, Surface
from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.measures.query import Query, time_text
from relgui.analysis.results import sil
from relgui.analysis.results.assumptions import misleading
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import default_horizon
from relgui.analysis.solutions import truncation_figures
from relgui.analysis.solutions.chain_solution import ChainSolution
from relgui.analysis.solutions.choose import solution_of
from relgui.analysis.solutions.protocol import Solution, TransientView
from relgui.analysis.wording.dimensions import unit_of, with_its_unit
from relgui.analysis.wording.times import time_as_typed
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.solve.estimates import exact, gathered
from relgui.studies.common.design_variables import LOG, DesignVariable
from relgui.studies.common.points import Outcome, Solver
from relgui.studies.common.study import Request, at_field


def caveats(solution: Solution) -> list[Problem]:
    notes = misleading(solution)
    if solution.nominal is not solution:
        notes.append(truncation_figures.WARNING)
    if isinstance(solution, ChainSolution) and solution.chain.blueprint.transitions.switched_off:
        notes.append(Problem(Severity.INFO, "Repairs and inspections are switched off."))
    return notes + solution.remarks


def pfd_doubts(query: Query, model: Model, solution: Solution) -> list[Problem]:
    """The warnings that Results would put beside this figure, if it is a PFDavg."""
    if not (query.time and query.may_serve_as_pfd):
        return []
    name = time_as_typed(time_text(model, query.time), model.time_unit)
    return list(sil.doubts(solution.at(query.when(model) or 0), name))


def curve_of(label: str, query: Query, view: TransientView) -> Curve:
    other = estimates_of(query.complement.expression, view).values if query.complement else None
    return Curve(label, view.times, estimates_of(query.expression, view).values, other)


def horizon_for(request: Request, solution: Solution, query: Query, key: str = "measure") -> float:
    """The study's own, or else one that shows the curve's whole change.

    It also tries the measure.
    """
    with at_field(request.values, key):
        if query.time not in (None, "t"):
            raise ModelError("This study runs through time, so leave out the @ and its time.")
        estimates_of(query.expression, solution.at(0))
    return request.horizon() or default_horizon(solution, CurveRequest(query.expression))


def solver_for(request: Request, queries: Sequence[Query]) -> tuple[Solver, Solution]:
    """Tries the first query on the model as it stands. Its complement, if any, is solved last."""
    solution = solution_of(request.model)
    with at_field(request.values, "measure"):
        queries[0].value(request.model, solution)
    wanted = [*queries, *filter(None, [queries[0].complement])]
    return Solver(request.model, wanted), solution


def point_columns(
    outcomes: Sequence[Outcome], queries: Sequence[Query], model: Model
) -> list[Column]:
    columns = [
        Column(name, exact([outcome.point[name] for outcome in outcomes]), unit_of(model, name))
        for name in outcomes[0].point
    ]
    for at, query in enumerate(queries):
        others = (
            gathered([outcome.values[-1] for outcome in outcomes])
            if not at and query.complement
            else None
        )
        cells = gathered([outcome.values[at] for outcome in outcomes])
        columns.append(Column(query.label(model), cells, query.unit(model), complements=others))
    reasons = [outcome.reason for outcome in outcomes]
    return columns + [Column("Invalid because", reasons)] * any(reasons)


def curve_through(
    outcomes: Sequence[Outcome], variable: DesignVariable, query: Query, label: str
) -> Curve:
    ordered = sorted(outcomes, key=lambda outcome: outcome.point[variable.name])
    x = np.array([outcome.point[variable.name] for outcome in ordered])
    y, last = (np.array([outcome.values[at].value for outcome in ordered]) for at in (0, -1))
    return Curve(
        label,
        x,
        y,
        last if query.complement else None,
        "solid" if variable.is_continuous else "dotted",
    )


def plot_of(
    outcomes: Sequence[Outcome], variables: Sequence[DesignVariable], query: Query, model: Model
) -> Plot:
    """A curve for one parameter, and a heat map for two."""
    values = [outcome.values[0].value for outcome in outcomes]
    log = [variable.scale == LOG for variable in variables]
    names = [with_its_unit(model, variable.name) for variable in variables]
    if len(variables) == 1:
        curve = curve_through(outcomes, variables[0], query, query.label(model))
        near_one = curve.complement is not None and bool((curve.complement < 0.1).all())
        log_y = spans_decades(
            curve.y if curve.complement is None or not near_one else curve.complement
        )
        bands = sil.bands_for(model, query) if log_y else ()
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
    surface = Surface(query.axis(model), xs, ys, z, spans_decades(values))
    return Plot(names[0], names[1], (), None, log[0], log[1], "Map", surface=surface)


def spans_decades(values: Sequence[float] | np.ndarray) -> bool:
    finite = np.asarray(values)[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > 50 * finite.min())


def column_of(title: str, query: Query, view: TransientView, model: Model) -> Column:
    others = estimates_of(query.complement.expression, view) if query.complement else None
    return Column(
        title, estimates_of(query.expression, view), query.unit(model), complements=others
    )
