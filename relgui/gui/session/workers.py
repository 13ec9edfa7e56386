"""The background threads of one window, and the jobs that run on them."""

from concurrent.futures import ThreadPoolExecutor
from typing import Literal, get_args

from PySide6.QtCore import QObject, Signal

from relgui.gui.session.background import Job

# Each kind of work has exactly one thread, because solutions and matplotlib fill caches as they
# run, and are not thread-safe.
Thread = Literal["solver", "plotter", "studies", "drawing", "tables", "importer", "reports"]


class Workers(QObject):
    busy_changed = Signal()  # a job has started, has ended or has become slow
    cancelled = Signal()  # the user has cancelled all jobs

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._executors = {
            name: ThreadPoolExecutor(1, f"relgui-{name}") for name in get_args(Thread)
        }
        self.jobs: dict[Job, Thread] = {}

    def new_job(self, thread: Thread, *, quiet: bool = False) -> Job:
        """Creates a job that runs on `thread`.

        A `quiet` job is left out of the status bar, because the job's owner shows the progress.
        """
        job = Job(self._executors[thread], self, quiet=quiet)
        job.busy_changed.connect(self.busy_changed)
        self.jobs[job] = thread
        return job

    def supersede(self, thread: Thread) -> None:
        """Marks the running work of all jobs on a thread as out of date."""
        for job in self.jobs:
            if self.jobs[job] == thread:
                job.supersede()

    def cancel_silently(self) -> None:
        for job in self.jobs:
            job.cancel()

    def cancel(self) -> None:
        self.cancel_silently()
        self.cancelled.emit()
