"""Decides when a panel calculates: after a pause in editing, and only while it can be seen."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from relgui.gui.session.background import Job
from relgui.gui.widgets.basics import timer


class VisibleRun:
    """`start` requests the work from `job`. The panel clears `is_out_of_date` when that arrives."""

    def __init__(self, panel: QObject, job: Job, pause_ms: int, start: Callable[[], None]) -> None:
        self._job, self.pause = job, timer(panel, pause_ms, start)
        self.is_out_of_date, self.is_active = True, False

    @property
    def is_pending(self) -> bool:
        return self.pause.isActive() or self._job.is_busy

    @property
    def shows_result(self) -> bool:
        return self.is_active and not self.is_out_of_date

    def set_active(self, active: bool) -> None:
        self.is_active = active
        if not active:
            self.pause.stop()
            self._job.cancel()
        elif self.is_out_of_date:
            self.pause.start()

    def restart(self) -> None:
        self.is_out_of_date = True
        self._job.cancel()
        if self.is_active:
            self.pause.start()
