"""The two things that can be played. A position runs from 0 to a show's length."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from relgui.analysis.wording.times import friendly_time, friendly_unit
from relgui.drawing.paint.primitives import blend
from relgui.gui.editors.state_diagram.marks import Frame
from relgui.gui.widgets.theme import colours
from relgui.model.records import Kind
from relgui.report.numbers import percentage, plain

if TYPE_CHECKING:
    from relgui.analysis.simulation.playback import Flow, History
    from relgui.model.compiled.blueprint import Blueprint

_FLOW_SECONDS = 14
_DECADES = 6  # of flow, below the largest, that still show
_JUMPS_SEEN, _JUMPS_SEEN_FIRST = 30, 10
_HOP = 0.4  # the share of each stay's screen time that its jump takes
_LEVELS = {Kind.UP: 0.0, Kind.DEGRADED: 0.5, Kind.DOWN: 1.0}


@dataclass(frozen=True)
class Stage:
    blueprint: Blueprint
    states: Sequence[int]  # their ids on the canvas
    arrows: Sequence[int]
    time_unit: str


class FlowShow:
    caption = "Chance of being down"

    def __init__(self, stage: Stage, flow: Flow) -> None:
        self._stage, self._flow = stage, flow
        self.length = len(flow.times) - 1
        self.step = self.length // 40
        self.axis = (plain(float(flow.unavailability.max()), 2), "0")
        self._unit = friendly_unit(float(flow.times[-1]), stage.time_unit)[0]
        with np.errstate(all="ignore"):
            strengths = 1 + np.log10(flow.flows / (flow.flows.max(initial=0) or 1)) / _DECADES
        self._strengths = np.where(flow.flows > 0, np.clip(strengths, 0.04, 1), 0)

    def pace(self, _position: float) -> float:
        return self.length / _FLOW_SECONDS

    def _time(self, position: float) -> str:
        time = float(self._flow.times[int(position)])
        return friendly_time(time, self._stage.time_unit, 5, self._unit)

    def words(self, position: float) -> str:
        return f"t = {self._time(position)}"

    def frame(self, position: float) -> Frame:
        at, stage, flow = int(position), self._stage, self._flow
        row = flow.probabilities.row(at)
        likeliest = int(row.raw.argmax())
        figures = {
            key: (
                row[state].value,
                percentage(row[state], flow.others(at, state)[0] if state == likeliest else None),
            )
            for state, key in enumerate(stage.states)
        }
        strengths = zip(stage.arrows, self._strengths[at].tolist(), strict=True)
        return Frame(figures, {key: size for key, size in strengths if size}, position / 16)

    def share(self, position: float) -> float:
        return position / self.length

    def position_at(self, share: float, _present: float) -> float:
        return share * self.length

    def ends(self, _position: float) -> tuple[str, str]:
        return "0", self._time(self.length)

    def paint(self, painter: QPainter, area: QRectF, position: float) -> None:
        """The chance of being down, drawn to its own largest value."""
        down, hue = self._flow.unavailability, colours().kinds[Kind.DOWN]
        heights = area.bottom() - down / (down.max() or 1) * area.height()
        points = [
            QPointF(area.left() + area.width() * at / self.length, y)
            for at, y in enumerate(heights.tolist())
        ]
        painter.setPen(QPen(blend(colours().paper, hue, 0.3), 1.5))
        painter.drawPolyline(QPolygonF(points))
        painter.setPen(QPen(QColor(hue), 2))
        painter.drawPolyline(QPolygonF(points[: int(position) + 1]))


def stretches(times: Sequence[float]) -> list[int]:
    """The first stay of each stretch that the timeline shows. The opening one is short, and none
    takes in a stay so long that those before it would be crushed together."""
    firsts = [0]
    for at in range(1, len(times) - 1):
        count, so_far = at - firsts[-1], times[at] - times[firsts[-1]]
        crushes = count > 1 and times[at + 1] - times[at] > so_far * max(2, 24 / count) > 0
        is_full = count >= (_JUMPS_SEEN if firsts[-1] else _JUMPS_SEEN_FIRST)
        if crushes or (is_full and at < len(times) - 2):
            firsts.append(at)
    return firsts


class HistoryShow:
    caption = ""
    axis = ("Up", "Down")
    step = 1

    def __init__(self, stage: Stage, history: History) -> None:
        self._stage, self._history = stage, history
        self.length = len(history.arrows)
        self._stays = np.diff(history.times)
        self._firsts = stretches(history.times.tolist())
        self._usual = float(np.median(self._stays)) or 1.0

    def pace(self, position: float) -> float:
        """A long stay takes longer to watch, but not in proportion, or no repair would be seen."""
        stay = max(self._stays[int(position)] / self._usual, 1e-9)
        return 1 / min(2.2, max(0.7, 1.2 + 0.3 * math.log10(stay)))

    def _now(self, position: float) -> float:
        at = int(position)
        return float(self._history.times[at] + self._stays[at] * (position - at))

    def _spelt(self, time: float) -> str:
        return friendly_time(time, self._stage.time_unit, 4)

    def words(self, position: float) -> str:
        failures = int(self._history.failures[int(position)])
        ended = ", and nothing leaves this state" * (
            position >= self.length and self._history.is_absorbed
        )
        count = f"{failures} failure" + "s" * (failures != 1)
        return f"t = {self._spelt(self._now(position))},  {count}{ended}"

    def frame(self, position: float) -> Frame:
        at, stage = int(position), self._stage
        here = stage.states[self._history.states[at]]
        figures = {key: (float(key == here), "") for key in stage.states}
        travelled = (position - at - (1 - _HOP)) / _HOP
        if travelled < 0 or at >= self.length:
            return Frame(figures, token=(here, 0.0))
        return Frame(figures, token=(stage.arrows[self._history.arrows[at]], travelled))

    def _window(self, position: float) -> tuple[int, float, float]:
        """The first stay in view, and the times at the timeline's ends."""
        times = self._history.times
        following = bisect_right(self._firsts, int(position))
        first, last = [*self._firsts, len(times) - 1][following - 1 : following + 1]
        return first, float(times[first]), float(times[last])

    def share(self, position: float) -> float:
        _, begin, end = self._window(position)
        return (self._now(position) - begin) / ((end - begin) or 1)

    def position_at(self, share: float, present: float) -> float:
        _, begin, end = self._window(present)
        time = begin + (end - begin) * min(share, 0.999)
        return min(self.length, float(np.interp(time, self._history.times, range(self.length + 2))))

    def ends(self, position: float) -> tuple[str, str]:
        _, begin, end = self._window(position)
        return self._spelt(begin) if begin else "0", self._spelt(end)

    def paint(self, painter: QPainter, area: QRectF, position: float) -> None:
        first, begin, end = self._window(position)
        history, before = self._history, None
        now = end if position >= self.length else self._now(position)
        for at in range(first, int(position) + 1):
            kind = self._stage.blueprint.kind(history.states[at])
            left, right = (
                area.left() + area.width() * (min(float(time), now) - begin) / ((end - begin) or 1)
                for time in history.times[at : at + 2]
            )
            y = area.top() + area.height() * _LEVELS[kind]
            if before is not None:
                painter.setPen(QPen(blend(colours().paper, colours().ink, 0.35), 1))
                painter.drawLine(QPointF(left, before), QPointF(left, y))
            painter.fillRect(
                QRectF(left - 1, y - 2.5, right - left + 2, 5), QColor(colours().kinds[kind])
            )
            before = y


Show = FlowShow | HistoryShow
