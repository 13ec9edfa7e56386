"""The least or greatest measure under requirements, or the value that meets a target."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import groupby

import numpy as np

from relgui.analysis.figure import Figure
from relgui.analysis.findings import Column, Curve, Findings, Offer, Plot, Table
from relgui.analysis.measures.built_in import PFH
from relgui.analysis.measures.query import Query
from relgui.analysis.wording.dimensions import time_power, unit_of
from relgui.analysis.wording.times import in_friendly_unit
from relgui.model import limits
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.solve.estimates import Estimate
from relgui.studies.common.design_variables import DesignVariable, as_text
from relgui.studies.common.points import Outcome, Solver, grid_of, invalid_notes
from relgui.studies.common.results import caveats, pfd_doubts, plot_of, point_columns, solver_for
from relgui.studies.common.study import Request, at_field
from relgui.studies.optimisation.form import GREATEST, TARGET
from relgui.studies.optimisation.search import Requirement, Search
from relgui.studies.optimisation.verdict import Verdict

_GRID = {0: 2, 1: 41, 2: 15, 3: 7}  # points along each, by the number of continuous ranges
_OFF_A_SPIKE = 1.37e-12  # as a share of the value
_SPIKES = (
    "Where the intervals line up exactly, the figure has an isolated spike. The search passes over "
    "these, and takes the average over the offset between the calendars."
)
_DIGITS_APPLIED = 6
_BETTER_LOW = (
    "unreliability", "unavailability", "mean_unavailability", "failure_frequency",
    "expected_failures", "hazard", "mdt", PFH, "chance_of_failing", "equivalent_failure_rate",
    "downtime",
)  # fmt: skip


def _target(query: Query, text: str) -> str:
    """As a condition. A bare value is a ceiling for a measure of failure, and else a floor."""
    if text.lstrip().startswith((*"<>≤≥",)):
        return text.strip()
    is_ceiling = query.expression in _BETTER_LOW and not query.is_own
    return f"{'≤' if is_ceiling else '≥'} {text.strip()}"


def _requirements(request: Request, query: Query) -> list[Requirement]:
    model, values = request.model, request.values
    if values["goal"] == TARGET:
        with at_field(values, "target"):
            time = f"@{query.time}" * bool(query.time)
            condition = _target(query, values["target"] or "")
            return [Requirement.of(f"{query.expression}{time} {condition}", model)]
    found = []
    for row in values.rows("require"):
        with at_field(row, "condition"):
            found += [Requirement.of(row["condition"], model)] if row["condition"] else []
    return found


def run(request: Request) -> Findings:
    model, query, goal = request.model, request.query(), request.values["goal"]
    variables, needs = (
        request.variables(1 if goal == TARGET else limits.VARIED),
        _requirements(request, query),
    )
    queries = [query, *(need.query for need in needs)]
    solver, solution = solver_for(request, queries)
    with at_field(request.values, "require"):
        for need in needs:
            need.query.value(model, solution)
    ranges, variables = variables, _between_spikes(variables, queries, solver)
    with at_field(request.values, "vary"):
        points = grid_of(
            variables, _GRID.get(sum(variable.is_continuous for variable in variables), 4)
        )
    grid = solver.over(points)
    if all(outcome.reason for outcome in grid):
        raise ModelError(invalid_notes(grid)[0].message)

    def cost(outcome: Outcome) -> float:
        if goal == TARGET:
            return abs(needs[0].slack(outcome.values[1].value))
        value = outcome.values[0].value
        if query.complement:  # the log of the odds keeps its digits near both 0 and 1
            with np.errstate(all="ignore"):
                value = float(np.log(value) - np.log(outcome.values[-1].value))
        return -value if goal == GREATEST else value

    search = Search(solver, variables, needs, cost)
    best = search.best(grid, finds_hollow=goal != TARGET)
    notes = caveats(solution) + invalid_notes(grid)
    if variables is not ranges:
        best = _at_true_ends(search, solver, best, ranges)
        notes.append(Problem(Severity.INFO, _SPIKES))
    verdict = Verdict(search, best, variables, queries, model, is_target=goal == TARGET)
    shown = queries[: 1 if goal == TARGET else None]
    answer = {"best": _whole(best, variables), "value": best.values[0].value}
    no_answer = {"best": None, "value": math.nan, "feasible": False, "nearest": answer}
    if reason := verdict.why_there_is_no_best:
        table = Table("Table", point_columns(grid, shown, model))
        return Findings(
            (), [table], (), [Problem(Severity.WARNING, reason), *notes], data=no_answer
        )
    if not best.reason and (means := [each for each in queries if each.may_serve_as_pfd]):
        notes += pfd_doubts(means[0], *solver.solved(best.point))
    met = verdict.is_met
    notes += verdict.notes(grid)

    ranked = sorted([best, *(outcome for outcome in grid if outcome is not best)], key=search.rank)
    meets = Column(
        "Allowed", ["yes" if search.shortfall(outcome) == 0 else "no" for outcome in ranked]
    )
    table = Table("Table", point_columns(ranked, shown, model) + [meets] * bool(needs))
    texts = {
        name: as_text(value) if value == int(value) else f"{value:.12g}"
        for name, value in best.point.items()
    }
    word = "Best" if met else "Nearest"
    plot = _plot(search, best, grid, variables, query, model, word)
    if goal == TARGET:
        condition = _target(query, request.values["target"])
        plot = replace(plot, spans_label=f"Meets {condition}")
        if met and variables[0].is_continuous:
            texts |= _rounded_to_meet(search, best, variables[0], model)
            notes += _side_that_meets(
                search, best, variables[0], f"{query.name_in(model)} {condition}"
            )
    return Findings(
        _figures(best, variables, verdict.digits_of_place, shown, model, word),
        [table],
        [plot],
        notes,
        data={**answer, "feasible": True} if met else no_answer,
        offers=[Offer(f"Apply the {'best' if met else 'nearest'}", values=texts)],
    )


def _between_spikes(
    variables: list[DesignVariable], queries: Sequence[Query], solver: Solver
) -> list[DesignVariable]:
    """If the ranges move one calendar against another, they are narrowed by a hair, so that no
    value tried is a round one at which the calendars line up."""
    if all(query.time is not None for query in queries):
        return variables
    narrowed = [
        replace(
            variable,
            values=[
                variable.values[0] * (1 + _OFF_A_SPIKE),
                variable.values[1] * (1 - _OFF_A_SPIKE),
            ],
        )
        if variable.is_continuous and variable.values[0] >= 0
        else variable
        for variable in variables
    ]
    # Each has its own share, so that two like ranges do not stay in step.
    trial = {
        variable.name: variable.at(1 / math.sqrt(2 + 3 * at))
        if variable.is_continuous
        else variable.grid(2)[0]
        for at, variable in enumerate(variables)
    }
    try:
        calendar = solver.solved(trial)[1].time_axis.calendar
    except ModelError:
        return variables
    return variables if calendar.lines_up else narrowed


def _at_true_ends(
    search: Search, solver: Solver, best: Outcome, ranges: Sequence[DesignVariable]
) -> Outcome:
    """A best at the end of a narrowed range is given at the end that was asked for."""
    ends = {
        variable.name: end
        for variable in ranges
        for end in variable.values
        if variable.is_continuous and math.isclose(end, best.point[variable.name], rel_tol=1e-9)
    }
    exact = solver({**best.point, **ends}) if ends else best
    return exact if search.shortfall(exact) == search.shortfall(best) == 0 else best


def _side_that_meets(
    search: Search, best: Outcome, variable: DesignVariable, target: str
) -> list[Problem]:
    """Only where every value tried on one side meets the target, and none on the other does."""
    here, name = best.point[variable.name], variable.name
    sides = {
        (at.point[name] < here, search.shortfall(at) == 0)
        for at in search.seen.values()
        if not math.isclose(at.point[name], here, rel_tol=1e-4)
    }
    if sides not in ({(True, True), (False, False)}, {(True, False), (False, True)}):
        return []
    word = "least" if (True, False) in sides else "greatest"
    return [Problem(Severity.INFO, f"That is the {word} {name} in the range that keeps {target}.")]


def _rounded_to_meet(
    search: Search, best: Outcome, variable: DesignVariable, model: Model
) -> dict[str, str]:
    """A short value on the right side of the target. A time gets a unit that suits it."""
    value, unit, factor = best.point[variable.name], "", 1.0
    friendly = in_friendly_unit(Estimate(value), model.time_unit)
    if time_power(model, variable.name) == 1 and friendly and friendly[1] not in model.parameters:
        unit, factor = friendly[1], friendly[0].value / value
    for way in (ROUND_FLOOR, ROUND_CEILING):
        short = float(Context(_DIGITS_APPLIED, way).create_decimal(repr(value * factor)))
        if search.shortfall(search.at({variable.name: short / factor})) == 0:
            return {variable.name: f"{as_text(short)} {unit}".strip()}
    return {}


def _whole(outcome: Outcome, variables: Sequence[DesignVariable]) -> dict[str, float]:
    return {
        variable.name: int(value)
        if (value := outcome.point[variable.name]) == int(value) and not variable.is_continuous
        else value
        for variable in variables
    }


def _figures(
    best: Outcome,
    variables: Sequence[DesignVariable],
    digits: int,
    queries: Sequence[Query],
    model: Model,
    group: str,
) -> list[Figure]:
    figures = []
    for variable in variables:
        name = variable.name
        place = Estimate(best.point[name], digits if variable.is_continuous else 12)
        aside = in_friendly_unit(place, model.time_unit) if time_power(model, name) == 1 else None
        figures.append(Figure(group, name, place, unit_of(model, name), aside=aside))
    for at, query in enumerate(queries):
        other = best.values[-1] if not at and query.complement else None
        figures.append(
            Figure(group, query.label(model), best.values[at], query.unit(model), "", other)
        )
    return figures


def _plot(
    search: Search,
    best: Outcome,
    grid: Sequence[Outcome],
    variables: Sequence[DesignVariable],
    query: Query,
    model: Model,
    word: str,
) -> Plot:
    """With more than two parameters, the slice through the best."""
    drawn = variables[:2]
    if len(variables) > 2:
        rest = {variable.name: best.point[variable.name] for variable in variables[2:]}
        grid = [search.at({**point, **rest}) for point in grid_of(drawn, 11)]
    plot, x = plot_of(grid, drawn, query, model), np.array([best.point[drawn[0].name]])
    if plot.surface:
        allowed = np.zeros(plot.surface.z.shape, bool)
        for outcome in grid:
            column, row = (
                np.searchsorted(axis, outcome.point[k.name])
                for axis, k in zip((plot.surface.x, plot.surface.y), drawn, strict=True)
            )
            allowed[row, column] = search.shortfall(outcome) == 0
        mark = Curve(word, x, np.array([best.point[drawn[1].name]]), None, "points")
        return replace(plot, curves=[mark], surface=replace(plot.surface, allowed=allowed))
    other = np.array([best.values[-1].value]) if query.complement else None
    line = sorted(
        (at.point[drawn[0].name], search.shortfall(at) == 0) for at in search.seen.values()
    )
    stretches = [
        (ok, [at for at, _ in members]) for ok, members in groupby(line, lambda entry: entry[1])
    ]
    spans = [(members[0], members[-1]) for ok, members in stretches if ok and len(stretches) > 1]
    mark = Curve(word, x, np.array([best.values[0].value]), other, "points")
    return replace(plot, curves=[*plot.curves, mark], spans=spans, spans_label="Allowed")
