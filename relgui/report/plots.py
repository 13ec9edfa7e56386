"""Draws a plot with matplotlib. It uses no pyplot and no global settings, so no thread matters."""

import io
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from relgui.analysis.findings import Plot
from relgui.drawing.colours import LIGHT, Colours
from relgui.report.plot_frame import Picture, Scale, x_axis, y_axis

_DPI = 96
_FONT_POINTS = 8.5
_MOST_IN_LEGEND = 10
# For names in scripts that matplotlib's own font lacks.
_FALLBACK_FONTS = (
    "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS", "Noto Sans CJK JP",
    "Droid Sans Fallback",
)  # fmt: skip
_DASHES = ("-", (0, (6, 2)), (0, (1.5, 1.5)))

# A name in a script that no font has is drawn as boxes, which says enough.
warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)


@dataclass(frozen=True)
class _Drawn:
    figure: Figure
    axes: Axes


@cache
def _families() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


def _draw(plot: Plot, colours: Colours, width: float, height: float, scale: float) -> _Drawn:
    """Sizes are in screen pixels. Margins are worked out here: matplotlib's layout is slow."""
    figure = Figure((width / _DPI, height / _DPI), dpi=_DPI * scale, facecolor=colours.paper)
    FigureCanvasAgg(figure)
    axes = figure.add_subplot(facecolor=colours.paper)
    x, y = x_axis(plot), y_axis(plot)
    for number, curve in enumerate(plot.curves):
        turn, hue = divmod(number, len(colours.series))
        style = _DASHES[1 if curve.style == "dashed" else turn % len(_DASHES)]
        axes.plot(curve.x * x.factor, y.values(curve), color=colours.series[hue], ls=style, lw=1.6)
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    axes.set(xlim=x.limits, ylim=y.limits)
    for axis, source, count in ((axes.xaxis, x, width / 110), (axes.yaxis, y, height / 45)):
        ticks = max(3, int(count))
        wide = source.log and max(source.limits) > 30 * min(source.limits)
        linear = MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10])
        axis.set_major_locator(LogLocator(numticks=ticks + 1) if wide else linear)
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _, source=source: source.tick(value)))
        axis.set_label_text(source.label, color=colours.ink, size=_FONT_POINTS, parse_math=False)
    axes.tick_params(color=colours.rule, labelcolor=colours.faint, labelsize=_FONT_POINTS, length=3)
    axes.grid(color=colours.rule, linewidth=0.6)
    for side, spine in axes.spines.items():
        spine.set(color=colours.rule, visible=side in ("left", "bottom"))

    low, high = sorted(y.limits)
    ticks_shown = [y.tick(tick) for tick in axes.yaxis.get_majorticklocs() if low <= tick <= high]
    left = 36 + 7.3 * max(map(len, ticks_shown), default=1)
    right = 30 + _legend(axes, plot, colours, height)
    left, right = min(left, 0.45 * width), min(right, 0.4 * width)
    figure.subplots_adjust(left / width, min(42 / height, 0.5), 1 - right / width, 1 - 19 / height)
    return _Drawn(figure, axes)


def _legend(axes: Axes, plot: Plot, colours: Colours, height: float) -> float:
    """Adds a legend to the right of the axes, and gives the width that it needs."""
    if len(plot.curves) == 1 and plot.y_label.startswith(plot.curves[0].label):
        return 0
    names = [c.label if len(c.label) < 26 else c.label[:24] + "…" for c in plot.curves]
    most = max(2, min(_MOST_IN_LEGEND, int((height - 20) / 17)))
    handles = list(axes.get_lines())
    if len(names) > most:
        names = [*names[: most - 1], f"and {len(names) - most + 1} more"]
        handles = [*handles[: most - 1], *axes.plot([], [], color=colours.paper)]
    if not names:
        return 0
    # Placeholders, since matplotlib leaves out a label that starts with _ and parses one with $.
    legend = axes.legend(
        handles, ["x"] * len(names), loc="upper left", bbox_to_anchor=(1, 1.03), frameon=False,
        fontsize=_FONT_POINTS, handlelength=1.6, labelspacing=0.4,
    )  # fmt: skip
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False, color=colours.ink, family=_families())
    return 22 + 6.8 * max(map(len, names))


def picture(plot: Plot, colours: Colours, width: int, height: int, scale: float) -> Picture:
    drawn = _draw(plot, colours, width, height, scale)
    canvas = drawn.figure.canvas
    assert isinstance(canvas, FigureCanvasAgg)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.array(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    frame = drawn.axes.get_position()
    across = Scale(x_axis(plot), frame.x0 * width, frame.x1 * width)
    down = Scale(y_axis(plot), (1 - frame.y0) * height, (1 - frame.y1) * height)
    return Picture(plot, pixels, scale, across, down)


def exported(plot: Plot, suffix: str) -> bytes:
    """A PNG, SVG or PDF, in print colours."""
    output = io.BytesIO()
    _draw(plot, LIGHT, 680, 400, 1).figure.savefig(output, format=suffix.lstrip("."), dpi=300)
    return output.getvalue()
