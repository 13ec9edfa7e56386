"""Regresses a measure on time or on a parameter, or one column of a table on another."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import starmap
from typing import Any

import msgspec
import numpy as np
from scipy import special

from relgui.analysis.figure import Figure
from relgui.analysis.findings import Column, Curve, Findings, Plot, Table
from relgui.analysis.measures.built_in import AT_A_TIME, STEADY_STATE
from relgui.analysis.measures.query import MISSION, Query, released_label
from relgui.model import units
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.problems import Problem
from relgui.solve.estimates import Estimate, Estimates, exact, gathered
from relgui.studies.common.notes import info, warning
from relgui.studies.common.points import check_points, grid_of, invalid_notes
from relgui.studies.common.request import StudyRequest
from relgui.studies.common.results import (
    caveats,
    checked_solver,
    curve_of,
    curve_through,
    horizon_for,
)
from relgui.studies.trend.form import OF_TABLE, OVER_TIME
from relgui.studies.trend.regression import LinearFit

_NO_EVIDENCE = (
    "On a computed curve, p-values only describe the fit. They are no evidence of anything."
)

_Series = tuple[str, np.ndarray]


def _from_table(request: StudyRequest) -> tuple[_Series, _Series]:
    values = request.values
    try:
        table = msgspec.convert(values["table"] or {}, dict[str, list[float | None]])
    except msgspec.ValidationError:
        table = {}
    if len(table) < 2 or len(set(map(len, table.values()))) > 1:
        raise ModelError("Paste or open a table with two columns of numbers.")
    by_folded = {name.casefold(): name for name in table}
    chosen = {}
    for key in (key for key in "xy" if values[key]):
        if values[key].casefold() not in by_folded:
            raise values.fault(key, f"The columns are {listed(map(quoted, table), 12)}.")
        chosen[key] = by_folded[values[key].casefold()]
    others = (name for name in table if name not in chosen.values())
    x, y = (chosen[key] if key in chosen else next(others) for key in "xy")
    return (x, np.array(table[x], float)), (y, np.array(table[y], float))


def _from_model(request: StudyRequest) -> tuple[str, str, Curve, list[Problem]]:
    """The names of x and y, the points to fit, and the notes on them."""
    model, query, points = request.model, request.query(), request.values.number("points")
    if request.values["against"] == OVER_TIME:
        solution = request.solution
        with request.at_field("points"):
            check_points(points)
        times = horizon_for(request, solution, query) * np.arange(1, points + 1) / points
        curve = curve_of("", query, solution.at(times))
        x_name = f"Time ({units.plural(model.time_unit)})"
        return x_name, query.axis(model, timeless=True), curve, caveats(solution)
    if query.time is None and query.expression in set(AT_A_TIME) - set(STEADY_STATE):
        query = Query(query.expression, MISSION)
    variables = request.variables(1)
    outcomes = checked_solver(request, [query]).over(grid_of(variables, points))
    curve = curve_through(outcomes, variables[0], query, "")
    notes = caveats(request.solution) + invalid_notes(outcomes)
    return variables[0].name, query.axis(model), curve, notes


def run(request: StudyRequest) -> Findings:
    notes: list[Problem] = []
    offset = 0
    if is_table := request.values["against"] == OF_TABLE:
        (x_name, x), (y_name, y) = _from_table(request)
    else:
        x_name, y_name, curve, notes = _from_model(request)
        x, y = curve.x, curve.y
        if curve.complement is not None and not (y < 0.5).any():
            offset, y = 1, -curve.complement
    usable = np.isfinite(x) & np.isfinite(y)
    if lacking := (~usable).sum():
        notes.append(
            warning(f"{lacking} of {len(x)} points lack a finite value, and are left out.")
        )
    order = np.argsort(x[usable], kind="stable")
    x, y = x[usable][order], y[usable][order]
    if max(np.abs(x).max(initial=0), np.abs(y).max(initial=0)) > 1e100:
        raise ModelError("A trend takes values up to 1e100.")
    # A probability near 1 is fitted as its small difference from the offset of 1.
    line, small, y = LinearFit(x, y, offset), y, offset + y
    y_key = y_name if is_table else released_label(y_name)
    figures, data = _summary(line), {"x": x_name, "y": y_key, **_data(line)}
    complements = (-small, line.residuals - small) if offset else (None, None)
    curves = [
        Curve(y_name, x, y, complements[0], "points"),
        Curve("Line", x, line.fitted, complements[1]),
    ]
    if request.values["exponential"] and (y <= 0).any():
        notes.append(warning("An exponential fits only values above 0."))
    elif request.values["exponential"]:
        logs = LinearFit(x, np.log1p(small) if offset else np.log(y))
        log_a, b, smooth = logs.intercept.value, logs.slope.value, np.linspace(x[0], x[-1], 100)
        with np.errstate(all="ignore"):
            curves.append(Curve("Exponential", smooth, np.exp(log_a + b * smooth), style="dashed"))
            data["exponential"] = {"a": float(np.exp(log_a)), "b": b, "r_squared": logs.r_squared}
        names = ("a", "b", "R² of the logarithms")
        figures += [
            Figure("y = a exp(b x)", name, Estimate(value, 8))
            for name, value in zip(names, data["exponential"].values(), strict=True)
        ]
    plots = [Plot(x_name, y_name, curves, title="Fit"), *_residual_plots(line)]
    if line.digits < 3:
        words = "The points lie on the line but for rounding, so F, t and p mean nothing."
        notes.append(warning(words))
    notes.append(info(_NO_EVIDENCE))
    columns = [
        Column(x_name, exact(x.tolist())),
        Column(y_name, exact(y.tolist())),
        Column("Fitted", _with_digits(line.fitted.tolist(), 10)),
        Column("Residual", _with_digits(line.residuals.tolist(), line.digits - 2)),
    ]
    points = Table("Points", columns)
    return Findings(figures, [*_tables(line, x_name), points], plots, notes, data=data)


def _estimate(value: float, digits: int) -> Estimate:
    return Estimate(value, digits if math.isfinite(value) else 12)


def _with_digits(values: Sequence[float], digits: int) -> Estimates:
    return gathered([_estimate(value, max(0, digits)) for value in values])


def _summary(line: LinearFit) -> list[Figure]:
    fit, noise = line.slope_digits, line.digits
    error = "The root mean square of the residuals, on n − 2 degrees of freedom."
    return [
        Figure("Straight line", label, _estimate(value, digits), "", definition)
        for label, value, digits, definition in (
            ("Pearson r", line.r, fit, "The correlation of x and y."),
            ("R²", line.r_squared, fit, "The share of the variance that the line accounts for."),
            ("Adjusted R²", line.adjusted_r_squared, fit, "R², allowing for the number of points."),
            ("Significance of r", line.slope.p, min(noise, 4), "Two-sided, by Student’s t."),
            ("Standard error", line.standard_error, noise, error),
            ("Points", line.n, 12, ""),
        )
    ]


def _statistics(values: np.ndarray) -> dict[str, float]:
    return {
        "min": float(values.min()),
        "max": float(values.max()),
        "mean": float(values.mean()),
        "sd": float(values.std(ddof=1)),
    }


def _data(line: LinearFit) -> dict[str, Any]:
    names = ("n", "r", "r_squared", "adjusted_r_squared", "f", "standard_error")
    return {
        **{name: getattr(line, name) for name in names},
        "p": line.slope.p,
        "intercept": asdict(line.intercept),
        "slope": {**asdict(line.slope), "beta": line.r},
        "sum_of_squares": {
            "regression": line.explained,
            "residual": line.unexplained,
            "total": line.total,
        },
        "residuals": _statistics(line.residuals) | {"mean": 0.0},
    }


def _table(title: str, first: str, rows: Sequence[str], columns: Mapping[str, Estimates]) -> Table:
    return Table(title, [Column(first, rows), *starmap(Column, columns.items())])


def _tables(line: LinearFit, x_name: str) -> list[Table]:
    nan, n, digits, both = math.nan, line.n, line.digits, (line.intercept, line.slope)
    anova = {
        "Sum of squares": _with_digits([line.explained, line.unexplained, line.total], digits),
        "df": exact([1, n - 2, n - 1]),
        "Mean square": _with_digits([line.explained, line.unexplained / (n - 2), nan], digits),
        "F": _with_digits([line.f, nan, nan], digits),
        "p": _with_digits([line.slope.p, nan, nan], min(digits, 4)),
    }
    coefficients = {
        "B": _with_digits([part.value for part in both], line.slope_digits),
        "Std. error": _with_digits([part.standard_error for part in both], digits),
        "Beta": _with_digits([nan, line.r], line.slope_digits),
        "t": _with_digits([part.t for part in both], digits),
        "p": _with_digits([part.p for part in both], min(digits, 4)),
    }
    raw = _statistics(line.residuals) | {"mean": 0.0}
    standardised = {key: value / (line.standard_error or nan) for key, value in raw.items()}
    spread = [_statistics(line.fitted), raw, standardised]
    titles = {"min": "Least", "max": "Greatest", "mean": "Mean", "sd": "Std. deviation"}
    residuals = {
        title: _with_digits([row[key] for row in spread], digits) for key, title in titles.items()
    }
    return [
        _table("Coefficients", "Term", ["Intercept", x_name], coefficients),
        _table("ANOVA", "Source", ["Regression", "Residual", "Total"], anova),
        _table("Residuals", "Of", ["Fitted value", "Residual", "Standardised residual"], residuals),
    ]


def _residual_plots(line: LinearFit) -> list[Plot]:
    if not line.digits:
        return []
    z = np.sort(line.residuals) / line.standard_error
    edges = np.arange(math.floor(2 * z[0]), math.floor(2 * z[-1]) + 2) / 2
    smooth = np.linspace(min(edges[0], -3), max(edges[-1], 3), 80)
    bell = line.n / 2 * np.exp(-(smooth**2) / 2) / math.sqrt(2 * math.pi)
    counts = np.histogram(z, edges)[0].astype(float)
    bars = Curve("Residuals", edges[:-1] + 0.25, counts, style="bars")
    observed = (np.arange(1, line.n + 1) - 0.375) / (line.n + 0.25)  # Blom's plotting positions
    diagonal = Curve("Normal", np.array([0.0, 1]), np.array([0.0, 1]))
    histogram = [bars, Curve("Normal", smooth, bell)]
    points = Curve("Residuals", observed, special.ndtr(z), style="points")
    return [
        Plot("Standardised residual", "Count", histogram, title="Histogram"),
        Plot("Observed cumulative probability", "Expected", [points, diagonal], title="P-P"),
    ]
