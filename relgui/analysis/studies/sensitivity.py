"""How much a measure moves with each parameter."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from relgui.analysis.compile import compiled
from relgui.analysis.curves import time_grid
from relgui.analysis.derivatives import Derivatives
from relgui.analysis.findings import Column, Curve, Findings, Plot, Table
from relgui.analysis.importance import importance
from relgui.analysis.knobs import count_fields
from relgui.analysis.points import Solver, exact, gathered
from relgui.analysis.query import Query, time_text
from relgui.analysis.solution import Solution
from relgui.analysis.studies.catalogue import DERIVATIVE, ELASTICITY, RELATIVE
from relgui.analysis.studies.shared import caveats, figure_of
from relgui.analysis.studies.study import Request, at_field
from relgui.model.errors import ExpressionError, listed
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.solve import parallel
from relgui.solve.estimates import Estimate, Estimates
from relgui.templates.catalogue import count_parameters

_MOST_BARS, _MOST_CURVES, _MOST_ARROWS = 12, 6, 200
_MEANINGS = {
    ELASTICITY: (
        "Elasticity",
        "(θ/m) ∂m/∂θ: the % change in the measure for 1 % more of the parameter.",
    ),
    DERIVATIVE: ("Derivative", "∂m/∂θ, through every parameter that is defined by this one."),
    RELATIVE: ("(∂m/∂θ)/m", "The relative change in the measure for each unit of the parameter."),
}


def _usable(model: Model) -> dict[str, float]:
    values = {}
    for name in model.parameters:
        try:
            values[name] = float(model.scope.parameter(name))
        except ExpressionError:
            continue  # nothing uses it, or the model would not have been solved
    return values


def run(request: Request) -> Findings:
    model, query, shown = request.model, request.query(), request.values["show"]
    solution = Solution(compiled(model))
    with at_field(request.values, "measure"):
        figure, time = figure_of(query, model, solution), query.when(model)
    times = time_grid(solution, time, log=False)[1:] if time else None
    view = query.view(model, solution) if times is None else solution.at(times)
    slopes = Derivatives(view, query.expression, query.time and time_text(model, query.time))
    whole = count_parameters(model)
    values = {name: value for name, value in _usable(model).items() if name not in whole}
    found = dict(
        zip(
            values, parallel.each(slopes.by_parameter, list(values), "Differentiating"), strict=True
        )
    )
    for name in values if model.template else ():
        if (just_off := _just_off_a_bound(model, name)) is not None:
            there = Solution(compiled(just_off))
            one_sided = Derivatives(
                query.view(model, there) if times is None else there.at(times), query.expression
            )
            smooth = np.isclose(one_sided.value.values, slopes.value.values, 1e-9, 1e-30)
            found[name] = one_sided.by_parameter(name).times(np.where(smooth, 1, np.nan))
    kinds = {
        DERIVATIVE: found,
        RELATIVE: {name: slope.over(slopes.value) for name, slope in found.items()},
    }
    kinds[ELASTICITY] = {name: slope.times(values[name]) for name, slope in kinds[RELATIVE].items()}
    ranked = sorted(values, key=lambda name: -np.nan_to_num(abs(kinds[ELASTICITY][name][-1].value)))

    def last(kind: str) -> list[Estimate]:
        return [kinds[kind][name][-1] for name in ranked]

    columns = [
        Column("Parameter", ranked),
        Column("Value", exact([values[name] for name in ranked])),
    ]
    columns += [
        Column(title, gathered(last(kind)), "", meaning)
        for kind, (title, meaning) in _MEANINGS.items()
    ]
    tables, axis = [Table("Table", columns)], f"{_MEANINGS[shown][0]} of {query.label(model)}"
    bars = [
        (name, at.value)
        for name, at in zip(ranked, last(shown), strict=True)
        if at.digits and at.is_ordinary
    ]
    bars.sort(key=lambda bar: -abs(bar[1]))
    plots = [Plot(axis, "", (), title="Ranking", bars=bars[:_MOST_BARS])] * bool(bars)
    if times is not None and bars:
        curves = [Curve(name, times, kinds[shown][name].values) for name, _ in bars[:_MOST_CURVES]]
        plots.append(Plot("Time", _MEANINGS[shown][0], curves, model.time_unit, title="Over time"))
    data: dict[str, Any] = {"value": figure.estimate.value}
    data["parameters"] = {
        name: {
            "derivative": slope.value,
            "elasticity": share.value,
            "relative": per.value,
            "digits": slope.digits,
        }
        for name, slope, share, per in zip(
            ranked, last(DERIVATIVE), last(ELASTICITY), last(RELATIVE), strict=True
        )
    }
    if counts := _counts(model, whole):
        table, data["one_more"] = _one_more(model, query, figure.estimate, counts)
        tables.append(table)
    if solution.chain.blueprint.failed_units and request.values["components"]:
        table, data["components"] = importance(model, solution, query)
        tables.append(table)
    notes = caveats(solution) + _remarks(
        dict(zip(ranked, last(ELASTICITY), strict=True)), query.name
    )
    weights = None
    if request.values["arrows"] and model.transitions and figure.estimate.is_ordinary:
        if len(model.transitions) <= _MOST_ARROWS or query.expression == "mttf":
            weights = Derivatives(query.view(model, solution), query.expression).by_arrow()
        else:
            notes.append(
                Problem(Severity.INFO, f"Past {_MOST_ARROWS} arrows, only the MTTF weights them.")
            )
    return Findings([figure], tables, plots, notes, data=data, arrow_weights=weights)


def _just_off_a_bound(model: Model, name: str) -> Model | None:
    """A recipe makes no arrow for a rate of 0, so the slope there is taken from just beside it."""
    value = model.scope.parameter(name)
    if value not in (0, 1):
        return None
    return model.with_values({name: "1 - 1e-40" if value else "1e-40"})


def _remarks(elasticities: Mapping[str, Estimate], measure: str) -> list[Problem]:
    notes = []
    name, top = next(iter(elasticities.items()), ("", Estimate(0.0)))
    if not elasticities:
        notes.append(
            Problem(Severity.INFO, "The model has no parameters. Give its rates names, such as λ.")
        )
    elif top.is_ordinary and top.digits >= 3:
        way = "raises" if top.value > 0 else "lowers"
        notes.append(
            Problem(
                Severity.INFO,
                f"{name} matters most: 1 % more {way} {measure} by about {abs(top.value):.3g} %.",
            )
        )
    if none := [name for name, found in elasticities.items() if math.isnan(found.value)]:
        notes.append(
            Problem(Severity.WARNING, f"There is no elasticity for {listed(none)} at these values.")
        )
    return notes


def _counts(model: Model, whole: set[str]) -> dict[str, float]:
    texts = {name: name for name in model.parameters if name in whole}
    texts |= {name: text for name, (_, text) in count_fields(model).items() if text}
    return {name: model.scope.number(text) for name, text in texts.items()}


def _one_more(
    model: Model, query: Query, now: Estimate, counts: Mapping[str, float]
) -> tuple[Table, dict[str, float]]:
    queries = [query, *filter(None, [query.complement])]
    solver = Solver(model, queries)
    outcomes = solver.over([{name: value + 1} for name, value in counts.items()])
    after = gathered([outcome.values[0] for outcome in outcomes])
    # The complement of a probability near 1 keeps the digits of the change.
    use, sign = (-1, -1) if len(queries) > 1 and now.value > 0.5 else (0, 1)
    before, then = (
        gathered([solver({}).values[use]]),
        gathered([outcome.values[use] for outcome in outcomes]),
    )
    with np.errstate(all="ignore"):
        change = Estimates(
            sign * (then.raw - before.raw),
            np.where(np.isnan(then.raw), 0, then.errors + before.errors),
        )
    others = gathered([outcome.values[-1] for outcome in outcomes]) if len(queries) > 1 else None
    columns = [
        Column("Count", list(counts)),
        Column("Now", exact(list(counts.values()))),
        Column("With one more", after, query.unit(model), complements=others),
        Column("Change", change, query.unit(model)),
        *[Column("Note", [outcome.reason for outcome in outcomes])]
        * any(o.reason for o in outcomes),
    ]
    return Table("One more", columns), dict(zip(counts, change.values.tolist(), strict=True))
