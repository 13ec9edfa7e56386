"""The bar at the foot of the canvas that plays, pauses and steps through a show."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QBoxLayout, QComboBox, QFrame, QSizePolicy

from relgui.gui.editors.playback.shows import FlowShow, HistoryShow, Show, Stage
from relgui.gui.editors.playback.timeline import Timeline
from relgui.gui.editors.state_diagram.canvas import Canvas
from relgui.gui.session.live import Live
from relgui.gui.widgets.basics import column, label, row, tip, tool_button
from relgui.gui.widgets.fields.field import TextField
from relgui.gui.widgets.icons import icon
from relgui.model.errors import ModelError

if TYPE_CHECKING:
    from relgui.analysis.results.overview import Overview

FLOW, HISTORY = "Probability flow", "One history"
_SPEEDS = {"¼×": 0.25, "½×": 0.5, "1×": 1, "2×": 2, "4×": 4, "16×": 16, "64×": 64}
_FRAME_MS = 30


def _show_of(solved: Overview, seed: int | None, horizon: float | None) -> Show:
    from relgui.analysis.simulation import playback

    model, solution = solved.model, solved.chain_solution
    assert solution
    stage = Stage(
        solution.chain.blueprint, list(model.states), list(model.transitions), model.time_unit
    )
    if seed is None:
        return FlowShow(stage, playback.flow_of(solution, horizon))
    return HistoryShow(stage, playback.history_of(solution.chain, seed))


class Player(QFrame):
    opened = Signal(bool)
    playing_changed = Signal(bool)

    def __init__(self, canvas: Canvas, live: Live) -> None:
        super().__init__()
        self.hide()
        self.setProperty("role", "floating")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self._canvas, self._live, self._job = canvas, live, live.workers.new_job("solver")
        self.show_now: Show | None = None
        self.position, self.is_playing = 0.0, False
        self._seed, self._last_tick = 1, 0.0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self.timeline = Timeline()
        self.setLayout(column(self._controls(), self.timeline, margin=3, spacing=2))
        self._timer.timeout.connect(self._tick)
        self.timeline.sought.connect(self._seek)
        self.timeline.stepped.connect(self.step)
        self._job.done.connect(self._arrived)
        self._job.failed.connect(self._say)
        live.solver.updated.connect(self._prepare)
        canvas.document.replaced.connect(self.stop)

    def _controls(self) -> QBoxLayout:
        self.mode, self.speed = QComboBox(), QComboBox()
        self.mode.addItems([FLOW, HISTORY])
        self.mode.setAccessibleName("What to play")
        self.mode.setToolTip(
            tip("Watch probability flow along the arrows, with larger dots for more flow; or watch "
                "one random history hop from state to state.")
        )  # fmt: skip
        self.mode.activated.connect(self._afresh)
        self.speed.addItems(list(_SPEEDS))
        self.speed.setCurrentText("1×")
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("Speed")
        self.rewind = tool_button("rewind", "Back to the start", partial(self._seek, 0))
        self.play = tool_button("play", "Play or pause (F6)", self.toggle)
        self.forward = tool_button("step", "One step (F7)", self.step)
        self.another = tool_button("dice", "Another random history", self._another, "Another")
        self.until = TextField("Play until", lambda _: self._prepare(), self._horizon)
        self.until.setPlaceholderText("until it settles")
        self.until.setToolTip(tip("How far to play, such as 500 or 10 years."))
        self.until.setFixedWidth(104)
        self.words = label(role="strong")
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.close_button = tool_button("close", "Stop playing, and close this", self.stop)
        layout = row(
            self.mode, self.rewind, self.play, self.forward, self.speed, self.words, self.until,
            self.another, self.close_button, spacing=4,
        )  # fmt: skip
        layout.setStretchFactor(self.words, 1)
        return layout

    def open(self, mode: str | None = None, *, playing: bool = True) -> None:
        self.mode.setCurrentText(mode or self.mode.currentText())
        self.show()
        self.opened.emit(True)
        self._afresh()
        self._set_playing(playing)

    def stop(self) -> None:
        if not self.isHidden():
            self._job.cancel()
            self._set_playing(False)
            self._say("")
            self.hide()
            self.opened.emit(False)
            self._canvas.setFocus()

    def toggle(self) -> None:
        if self.isHidden():
            self.open()
            return
        if self.show_now and self.position >= self.show_now.length:
            self.position = 0
        self._set_playing(not self.is_playing)

    def step(self, way: int = 1) -> None:
        if self.isHidden():
            self.open(playing=False)
        elif show := self.show_now:
            steps = self.position / show.step
            self._seek((math.floor(steps) + 1 if way > 0 else math.ceil(steps) - 1) * show.step)

    def _horizon(self, text: str) -> float | None:
        return self._canvas.document.effective.scope.horizon(text)

    def _another(self) -> None:
        self._seed += 1
        self._afresh()
        self._set_playing(True)

    def _afresh(self) -> None:
        self._say("")
        self.position = 0
        self._prepare()

    def _prepare(self) -> None:
        """After an edit the show goes on from the same place, with the new rates."""
        if self.isHidden():
            return
        solved, is_history = self._live.solver.solved, self.mode.currentText() == HISTORY
        self.another.setVisible(is_history)
        self.until.setVisible(not is_history)
        self._job.cancel()
        if solved is None or solved is not self._live.solver.latest:
            self._say("It plays once the model can be solved.")
        elif not solved.state_ids:
            self._say("This model is too large to draw, so there is nothing to watch.")
        else:
            try:
                horizon = self._horizon(self.until.text())
            except ModelError:
                horizon = None  # the field says why
            self._job.request(
                partial(_show_of, solved, self._seed if is_history else None, horizon)
            )

    def _arrived(self, show: Show) -> None:
        self.show_now, self.position = show, min(self.position, show.length)
        self._display()

    def _say(self, words: str) -> None:
        self.show_now = None
        self._display()
        self.words.setText(words)

    def _set_playing(self, playing: bool) -> None:
        self.is_playing, self._last_tick = playing, time.monotonic()
        self.play.setIcon(icon("pause" if playing else "play"))
        self.playing_changed.emit(playing)
        (self._timer.start if playing else self._timer.stop)()

    def _seek(self, position: float) -> None:
        self._set_playing(False)
        self.position = max(0, min(position, self.show_now.length if self.show_now else 0))
        self._display()

    def _tick(self) -> None:
        before, self._last_tick = self._last_tick, time.monotonic()
        if show := self.show_now:
            seconds = min(self._last_tick - before, 0.2) * _SPEEDS[self.speed.currentText()]
            self.position = min(show.length, self.position + seconds * show.pace(self.position))
            if self.position >= show.length:
                self._set_playing(False)
            self._display()

    def _display(self) -> None:
        show = self.show_now
        self.words.setText(show.words(self.position) if show else "")
        self.timeline.follow(show, self.position)
        self._canvas.marks.play(show.frame(self.position) if show else None)
