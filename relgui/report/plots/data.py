"""The numbers behind a plot, as rows of text or as a CSV file."""

import math

from relgui.analysis.findings import Plot
from relgui.formats.tables.spreadsheets.csv_text import delimited
from relgui.model import units


def plot_rows(plot: Plot, decimal_mark: str = ".") -> list[list[str]]:
    """Returns a plot's data as rows of text, with a heading row first.

    A plot of curves has a row for each x. A curve that has no point at that x leaves its cell
    empty.
    """

    def cell(value: float) -> str:
        return f"{value:.12g}".replace(".", decimal_mark) if math.isfinite(value) else ""

    if plot.bars:
        return [["Name", plot.x_label], *([name, cell(value)] for name, value in plot.bars)]
    if surface := plot.surface:
        cells = [
            [cell(x), cell(y), cell(z)]
            for y, zs in zip(surface.y, surface.z, strict=True)
            for x, z in zip(surface.x, zs, strict=True)
        ]
        return [[plot.x_label, plot.y_label, surface.label], *cells]
    unit = f" ({units.plural(plot.time_unit)})" if plot.time_unit else ""
    points = [dict(zip(c.x.tolist(), c.y.tolist(), strict=True)) for c in plot.curves]
    names = [curve.label for curve in plot.curves]
    for spread in plot.spreads:
        for y in (spread.low, spread.high):
            points.append(dict(zip(spread.x.tolist(), y.tolist(), strict=True)))
        ends = spread.label.split(" to ")
        names += ends if len(ends) == 2 else [f"{spread.label}, {end}" for end in ("low", "high")]
    rows = [
        [cell(x), *(cell(curve.get(x, math.nan)) for curve in points)]
        for x in sorted(set().union(*points))
    ]
    return [[plot.x_label + unit, *names], *rows]


def as_csv(plot: Plot) -> bytes:
    return delimited(plot_rows(plot), ",").encode("utf-8-sig")  # the mark tells Excel it is UTF-8
