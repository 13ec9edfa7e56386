"""Finds the values of a plot at the data point nearest to the pointer. The values are never
interpolated."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relgui.model import units
from relgui.report.numbers import plain, shown
from relgui.report.plots.axes import PlotImage
from relgui.solve.estimates import Estimate

_DIGITS = 6


@dataclass(frozen=True)
class CurveValue:
    curve: int
    text: str
    y: float | None  # in pixels, if the point is drawn


@dataclass(frozen=True)
class Readout:
    x: float  # in pixels
    heading: str
    values: Sequence[CurveValue]


def readout(picture: PlotImage, x_pixel: float, y_pixel: float) -> Readout | None:
    plot, across, down = picture.plot, picture.x, picture.y
    if plot.bars:
        name, value = plot.bars[min(len(plot.bars) - 1, max(0, round(down.value(y_pixel))))]
        return Readout(across.pixel(value), f"{name}: {plain(value, _DIGITS)}", ())
    if surface := plot.surface:
        column = int(np.abs([across.pixel(x) - x_pixel for x in surface.x.tolist()]).argmin())
        row = int(np.abs([down.pixel(y) - y_pixel for y in surface.y.tolist()]).argmin())
        x, y = float(surface.x[column]), float(surface.y[row])
        place = f"{plot.x_label} = {plain(x, _DIGITS)}, {plot.y_label} = {plain(y, _DIGITS)}"
        barred = surface.allowed is not None and not surface.allowed[row, column]
        text = shown(Estimate(float(surface.z[row, column])), _DIGITS)
        text += ", not allowed" if barred else ""
        return Readout(across.pixel(x), place, [CurveValue(0, text, down.pixel(y))])
    if not plot.curves:
        return None
    xs = np.concatenate([curve.x for curve in plot.curves])
    x = float(xs[np.abs(xs - across.value(x_pixel)).argmin()])
    values = []
    for number, curve in enumerate(plot.curves):
        for at in np.flatnonzero(curve.x == x)[:1]:
            other = None if curve.complement is None else Estimate(float(curve.complement[at]))
            text = f"{curve.label[:40]}: {shown(Estimate(float(curve.y[at])), _DIGITS, other)}"
            text += "".join(f" {unit}" for unit in re.findall(r"\((/\w+)\)$", plot.y_label))
            drawn = float(down.axis.values(curve)[at])
            values.append(
                CurveValue(number, text, None if math.isnan(drawn) else down.pixel(drawn))
            )
    if len(values) > 8:  # not all values fit, so those near the pointer come first
        values.sort(key=lambda value: math.inf if value.y is None else abs(value.y - y_pixel))
    heading = f"{plot.x_label} = {plain(x, _DIGITS)}"
    if plot.time_unit:
        unit = units.plural(across.axis.time_unit or plot.time_unit)
        heading = f"t = {plain(x * across.axis.factor, _DIGITS)} {unit}"
    return Readout(across.pixel(x), heading, values)
