"""A plot's axes, and the conversion between values and pixels. It does not need matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relgui.analysis.findings import Curve, Plot
from relgui.analysis.wording.times import friendly_unit
from relgui.model import units
from relgui.model.arrays import Floats
from relgui.model.errors import listed
from relgui.report.numbers import plain, scientific


@dataclass(frozen=True)
class Axis:
    label: str
    limits: tuple[float, float]
    log: bool
    factor: float = 1  # multiplies the plot's values, as from hours to years
    # True if the values are so near 1 that 1 - value is drawn, on an inverted axis.
    from_one: bool = False
    time_unit: str | None = None
    whole: bool = False  # only whole numbers get ticks
    names: Sequence[str] = ()  # for a ranking, in place of numbers

    def values(self, curve: Curve) -> Floats:
        values = curve.complement if self.from_one and curve.complement is not None else curve.y
        return np.where(np.isfinite(values) & ((values > 0) | (not self.log)), values, np.nan)

    def tick(self, value: float) -> str:
        if self.names:
            return self.names[round(value)]
        span = abs(self.limits[1] - self.limits[0])
        if not self.log and abs(value) < 1e-9 * span:
            return "1" if self.from_one else "0"
        value = float(f"{value:.11g}")
        # On a log axis, 0.001 beside 1e-4 would hide the even steps.
        usual = (1 if self.log and min(self.limits) < 1e-4 else 1e-3) <= abs(value) < 1e6
        text = plain(value, 11, " ") if usual else scientific(value, 11)
        return f"1 − {text}" if self.from_one else text


def cell_edges(centres: Floats, *, log: bool) -> Floats:
    log = log and bool((centres > 0).all())
    values = np.log(centres) if log else centres
    halves = np.diff(values) / 2 if len(values) > 1 else np.array([0.5])
    edges = np.append(values[0] - halves[0], values + np.append(halves, halves[-1])[: len(values)])
    return np.exp(edges) if log else edges


def _surface_axis(label: str, centres: Floats, *, log: bool) -> Axis:
    edges = cell_edges(centres, log=log)
    whole = bool((centres == np.round(centres)).all())
    limits = float(edges[0]), float(edges[-1])
    return Axis(label, limits, log and bool(centres.min() > 0), whole=whole)


def x_axis(plot: Plot) -> Axis:
    if plot.surface:
        return _surface_axis(plot.x_label, plot.surface.x, log=plot.log_x)
    if plot.bars:
        values = [0, *(value for _, value in plot.bars)]
        low, high = min(values), max(values)
        room, gap = 0.3 * (high - low), 0.03 * (high - low)  # the room is for the figures
        before, after = (
            (gap if low < 0 else 0, room) if high >= -low else (room, gap if high > 0 else 0)
        )
        return Axis(plot.x_label, (low - before, high + after), log=False)
    xs = np.concatenate([curve.x for curve in plot.curves] or [np.array([1.0])])
    log = plot.log_x and bool((xs > 0).any())
    low, high = float(xs[(xs > 0) | (not log)].min()), float(xs.max())
    label, factor, unit = plot.x_label, 1.0, None
    if plot.time_unit:
        unit, factor = friendly_unit(high / 10, plot.time_unit)
        if 0.1 <= high <= 2e4:
            unit, factor = plot.time_unit, 1.0
        elif unit == "day":  # years, as soon as there are two
            unit, factor = friendly_unit(high, plot.time_unit)
        label += f" ({units.plural(unit)})"
    if low == high:
        low, high = _widened(low)
    elif not plot.time_unit:  # so that a marker at an end shows whole
        margin = (high / low) ** 0.025 if log else 0.025 * (high - low)
        low, high = (low / margin, high * margin) if log else (low - margin, high + margin)
    whole = not plot.time_unit and len(set(xs.tolist())) > 2 and bool((xs == np.round(xs)).all())
    return Axis(label, (low * factor, high * factor), log, factor, time_unit=unit, whole=whole)


def _widened(value: float) -> tuple[float, float]:
    return (value - abs(value) / 10, value + abs(value) / 10) if value else (0, 1)


def y_axis(plot: Plot) -> Axis:
    if plot.surface:
        return _surface_axis(plot.y_label, plot.surface.y, log=plot.log_y)
    if plot.bars:
        names = [name if len(name) < 22 else name[:20] + "…" for name, _ in plot.bars]
        return Axis("", (max(len(names), 4) - 0.4, -0.6), log=False, names=names)
    near_one = bool(plot.curves) and all(
        curve.complement is not None and curve.complement.max() < (0.1 if plot.log_y else 1e-7)
        for curve in plot.curves
    )
    from_one = near_one and any(np.any(curve.complement) for curve in plot.curves)
    for log in (plot.log_y, False):
        trial = Axis("", (0, 1), log, from_one=from_one)
        lines = [trial.values(curve) for curve in plot.curves] or [np.zeros(1)]
        edges = [edge for spread in plot.spreads for edge in (spread.low, spread.high)]
        ys = np.concatenate(lines + edges)
        if (ys := ys[np.isfinite(ys) & ((ys > 0) | (not log))]).size:
            break
    low, high = (float(ys.min()), float(ys.max())) if ys.size else (0, 0)
    if plot.bands and log and plot.time_unit:  # the dip after each test must not set the scale
        low, high = high / 300, high * 3
    if high - low <= 1e-9 * abs(high):  # constant, apart from rounding
        low, high = _widened(high)
    elif log:
        margin = math.exp(0.04 * (math.log(high) - math.log(low)))
        low, high = low / margin, high * margin
    else:
        low = 0 if 0 < low < 0.2 * high else low
        low, high = low - 0.04 * (high - low), high + 0.04 * (high - low)
    return Axis(plot.y_label, (high, low) if from_one else (low, high), log, from_one=from_one)


def caption_of(plot: Plot) -> str:
    """The plot's caption, with a sentence about any curve that the axes cannot show."""
    axis, sentences = y_axis(plot), [plot.caption]
    hidden = [curve for curve in plot.curves if np.isnan(axis.values(curve)).all()]
    if names := [curve.label for curve in hidden if np.isfinite(curve.y).any()]:
        sentences.append(f"A log axis cannot show {listed(names, 4)}, with no value above 0.")
    if names := [curve.label for curve in hidden if not np.isfinite(curve.y).any()]:
        sentences.append(f"There is no finite value to draw for {listed(names, 4)}.")
    return " ".join(filter(None, sentences))


@dataclass(frozen=True)
class Scale:
    """An axis whose ends are at the pixel positions `first` and `last`."""

    axis: Axis
    first: float
    last: float

    def _linearised(self, value: float) -> float:
        return math.log(max(value, 1e-320)) if self.axis.log else value

    def pixel(self, value: float) -> float:
        low, high, at = map(self._linearised, (*self.axis.limits, value * self.axis.factor))
        return self.first + (self.last - self.first) * (at - low) / (high - low)

    def value(self, pixel: float) -> float:
        low, high = map(self._linearised, self.axis.limits)
        at = low + (high - low) * min(1, max(0, (pixel - self.first) / (self.last - self.first)))
        return (math.exp(at) if self.axis.log else at) / self.axis.factor


@dataclass(frozen=True, eq=False)
class PlotImage:
    plot: Plot
    pixels: NDArray[np.uint8]  # rows of RGBA
    pixel_ratio: float
    x: Scale
    y: Scale
