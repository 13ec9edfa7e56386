"""How much a measure moves with each parameter."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relgui.analysis.findings import Column, Curve, Findings, Plot, Table
from relgui.analysis.measures.figures import figure_of
from relgui.analysis.measures.query import Query, time_text
from relgui.analysis.results.time_grid import time_grid
from relgui.analysis.sensitivity.derivatives import Derivatives, can_step
from relgui.analysis.sensitivity.differences import Differences
from relgui.analysis.sensitivity.importance import importance
from relgui.analysis.sensitivity.slopes import Slope
from relgui.analysis.solutions.chain_solution import ChainSolution, with_states
from relgui.analysis.solutions.choose import solution_of
from relgui.analysis.solutions.protocol import Ability, Solution
from relgui.analysis.solutions.truncation_bounds import error_of_slope
from relgui.model.errors import ExpressionError, listed
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.runtime import progress
from relgui.solve.estimates import Estimate, Estimates, exact, gathered
from relgui.studies.common.design_variables import count_fields
from relgui.studies.common.points import Solver
from relgui.studies.common.results import caveats, pfd_doubts
from relgui.studies.common.study import Request, at_field
from relgui.studies.sensitivity.form import DERIVATIVE, ELASTICITY, RELATIVE
from relgui.studies.sensitivity.interval_slopes import wider_elasticities
from relgui.studies.sensitivity.notes import (
    about_kinks,
    about_local_slopes,
    about_missing,
    headline,
)
from relgui.templates.catalogue import count_parameters, structure_key

_MOST_BARS, _MOST_CURVES, _MOST_ARROWS = 12, 10, 200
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


class _Slopes:
    """Each kind of slope, with a row for each parameter by rank, and a column for each time."""

    def __init__(self, model: Model, query: Query, solution: ChainSolution, kind: str) -> None:
        """`kind` is the one that ranks the parameters, and is plotted."""
        self._model, self._query, self._kind, time = model, query, kind, query.when(model)
        self.times = time_grid(solution, time, log=False)[1:] if time else None
        self._chain, self._here = solution.chain, self._derivatives(solution)
        whole = count_parameters(model)
        values = {name: value for name, value in _usable(model).items() if name not in whole}
        self._found: dict[str, Slope] = {}
        for name in values:
            with progress.as_part("Differentiating", len(self._found) / len(values)):
                self._found[name] = self._by_parameter(name)
            if solution.chain.blueprint.from_template.truncation:
                bound = error_of_slope(solution.chain, self._here.value.errors, values[name])
                self._found[name] = self._found[name].with_error(bound)
        rows = [slope.values for slope in self._found.values()]
        derivative = Estimates.stacked(rows, len(self._here.value))
        relative = derivative.over(self._here.value)
        elasticity = relative.times(np.array(list(values.values()))[:, None])
        kinds = {ELASTICITY: elasticity, DERIVATIVE: derivative, RELATIVE: relative}
        order = np.argsort(-np.nan_to_num(np.abs(kinds[kind].values[:, -1])), kind="stable")
        self.values = dict(map(list(values.items()).__getitem__, order.tolist()))
        self.over_time = {kind: slopes.row(order) for kind, slopes in kinds.items()}
        self.last = {kind: slopes.row((order, -1)) for kind, slopes in kinds.items()}

    def _derivatives(self, solution: Solution) -> Derivatives | Differences:
        model, query = self._model, self._query
        view = query.view(model, solution) if self.times is None else solution.at(self.times)
        method = Derivatives if can_step(view, query.expression) else Differences
        return method(view, query.expression, query.time and time_text(model, query.time))

    def _by_parameter(self, name: str) -> Slope:
        just_off = _just_off_a_bound(self._model, name) if self._model.is_generated else None
        if just_off is None:
            return self._here.by_parameter(name)
        there = self._derivatives(solution_of(just_off))
        smooth = np.isclose(there.value.values, self._here.value.values, 1e-9, 1e-30)
        return there.by_parameter(name).where(smooth)

    def _by_name(self, kind: str) -> dict[str, Estimate]:
        return {name: self.last[kind][at] for at, name in enumerate(self.values)}

    def notes(self) -> list[Problem]:
        kind, measure = self._kind, self._query.name_in(self._model)
        kinks = {name: slope.kink for name, slope in self._found.items() if slope.kink}
        reasons = {name: slope.missing for name, slope in self._found.items() if slope.missing}
        value = self._here.value[-1].value
        relative = 1 / value if value else 0
        factors = {
            name: {ELASTICITY: own * relative, DERIVATIVE: 1, RELATIVE: relative}[kind]
            for name, own in self.values.items()
        }
        wider = wider_elasticities(self._model, self._chain, self._query, self._by_name(ELASTICITY))
        return [
            *headline(self._by_name(kind), kind, measure, {*kinks, *wider}),
            *about_local_slopes(wider),
            *about_kinks(kinks, kind, factors),
            *about_missing(self._by_name(ELASTICITY), reasons),
        ]

    def table(self) -> Table:
        columns = [
            Column("Parameter", list(self.values)),
            Column("Value", exact(list(self.values.values()))),
        ]
        columns += [
            Column(title, self.last[kind], "", meaning)
            for kind, (title, meaning) in _MEANINGS.items()
        ]
        return Table("Table", columns)

    def plots(self) -> list[Plot]:
        names, last, title = list(self.values), self.last[self._kind], _MEANINGS[self._kind][0]
        known = [at for at in range(len(names)) if last[at].digits and last[at].is_ordinary]
        bars = [(names[at], last[at].rounded) for at in known[:_MOST_BARS]]
        label, caption = (
            f"{title} of {self._query.label(self._model)}",
            self._left_out(known, _MOST_BARS),
        )
        plots = [Plot(label, "", (), title="Ranking", bars=bars, caption=caption)] if bars else []
        if self.times is None:
            return plots
        # A slope that has died away by the last time still has a curve.
        slopes = self.over_time[self._kind]
        is_shown = ((slopes.digits > 0) & np.isfinite(slopes.values) & (slopes.values != 0)).any(1)
        known = np.flatnonzero(is_shown).tolist()
        if curves := [
            Curve(names[at], self.times, slopes.values[at]) for at in known[:_MOST_CURVES]
        ]:
            unit, caption = self._model.time_unit, self._left_out(known, _MOST_CURVES)
            plots.append(Plot("Time", title, curves, unit, title="Over time", caption=caption))
        return plots

    def _left_out(self, known: Sequence[int], most: int) -> str:
        """Which parameters a plot lacks, if it has the first of those that are `known`."""
        names = list(self.values)
        if len(known) > most:
            return f"The largest {most} of {len(names)} parameters. The table has them all."
        others = [name for at, name in enumerate(names) if at not in known]
        return f"Left out, as 0 or unknown: {listed(others, 4)}." if others else ""

    def data(self) -> dict[str, dict[str, float]]:
        keys = {"derivative": DERIVATIVE, "elasticity": ELASTICITY, "relative": RELATIVE}
        return {
            name: {key: float(self.last[kind].values[at]) for key, kind in keys.items()}
            | {"digits": int(self.last[DERIVATIVE].digits[at])}
            for at, name in enumerate(self.values)
        }


def run(request: Request) -> Findings:
    model, query = request.model, request.query()
    solution = with_states(solution_of(model), "Sensitivity")
    with at_field(request.values, "measure"):
        figure = figure_of(query, model, solution)
    slopes = _Slopes(model, query, solution, request.values["show"])
    tables = [slopes.table()]
    data: dict[str, Any] = {"value": figure.estimate.value, "parameters": slopes.data()}
    if counts := _counts(model):
        table, data["one_more"] = _one_more(model, query, figure.estimate, counts)
        tables.append(table)
    if solution.chain.blueprint.from_template.failed_units and request.values["components"]:
        table, data["components"] = importance(model, solution, query)
        tables.append(table)
    notes, weights = caveats(solution) + pfd_doubts(query, model, solution) + slopes.notes(), None
    if request.values["arrows"] and model.transitions and figure.estimate.is_ordinary:
        if obstacle := solution.obstacle_to(Ability.CONSTANT_RATES):
            words = f"With {obstacle}, slopes come from differences, and weight no arrow."
            notes.append(Problem(Severity.INFO, words))
        elif len(model.transitions) <= _MOST_ARROWS or query.expression == "mttf":
            weights = Derivatives(query.view(model, solution), query.expression).by_arrow()
        else:
            notes.append(
                Problem(Severity.INFO, f"Past {_MOST_ARROWS} arrows, only the MTTF weights them.")
            )
    plots = slopes.plots()
    return Findings([figure], tables, plots, notes, data=data, arrow_weights=weights)


def _just_off_a_bound(model: Model, name: str) -> Model | None:
    """A recipe makes no arrow for a rate of 0, so the slope there is taken from just beside it."""
    value = model.scope.parameter(name)
    if value not in (0, 1):
        return None
    beside = model.with_values({name: "1 - 1e-40" if value else "1e-40"})
    return None if structure_key(beside) == structure_key(model) else beside


def _counts(model: Model) -> dict[str, float]:
    whole = count_parameters(model)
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
