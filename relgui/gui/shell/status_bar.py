"""The status bar: hints, messages, the zoom, and the progress of slow work."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from relgui.gui.editors.state_diagram.canvas import Canvas
from relgui.gui.session.background import Job
from relgui.gui.session.workers import Workers
from relgui.gui.widgets.basics import label, restyle, timer, tool_button
from relgui.gui.widgets.waiting import show_share


class StatusBar(QStatusBar):
    def __init__(self, canvas: Canvas, workers: Workers) -> None:
        super().__init__(sizeGripEnabled=False)
        self._workers, document = workers, canvas.document
        self._hint = ""
        self.words = label(role="faint")
        self.words.setContentsMargins(6, 0, 0, 0)
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.stage, zoom = label(role="faint"), label("100 %", "faint")
        zoom.setContentsMargins(0, 0, 8, 0)
        self.progress = QProgressBar(maximum=100, textVisible=False)
        self.progress.setFixedSize(130, 10)
        self.cancel = tool_button("close", "Stop solving", workers.cancel, "Cancel")
        # The button disappears when clicked. If it had the focus, some field would then get it.
        self.cancel.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.cancel.setFixedHeight(self.fontMetrics().height() + 4)
        self.addWidget(self.words, 1)
        for widget in (self.stage, self.progress, self.cancel, zoom):
            self.addPermanentWidget(widget)
        self._message_timer = timer(self, 7000, lambda: self._show_hint(self._hint))
        self._progress_timer = timer(self, 100, self._show_progress, repeats=True)
        canvas.hint.connect(self._show_hint)
        document.settled.connect(self._message_timer.stop)
        document.settled.connect(lambda: self._show_hint(self._hint))
        document.message.connect(self._show_message)
        canvas.camera_changed.connect(lambda: zoom.setText(f"{canvas.camera.zoom * 100:.0f} %"))
        document.on_any_change(lambda: zoom.setVisible(not document.model.lacks_diagram))
        workers.busy_changed.connect(self._show_progress)
        self._show_progress()

    def _show_hint(self, text: str) -> None:
        self._hint = text
        if not self._message_timer.isActive():
            restyle(self.words, "role", "faint")
            self.words.setText(text)

    def _show_message(self, text: str) -> None:
        restyle(self.words, "role", "message")
        self.words.setText(text)
        self._message_timer.start()

    def _show_progress(self) -> None:
        # A job that names no stage is only loading a library, or drawing.
        slow = [job for job in self._workers.jobs if job.is_slow and not job.quiet]
        shown = next((job for job in slow if job.progress[0]), None)
        for widget in (self.stage, self.progress, self.cancel):
            widget.setVisible(shown is not None)
        if shown:
            self._show_stage(shown)
        if not slow:
            self._progress_timer.stop()
        elif not self._progress_timer.isActive():
            self._progress_timer.start()

    def _show_stage(self, job: Job) -> None:
        stage, share = ("Stopping", 0.0) if job.is_stopping else job.progress
        self.stage.setText(f"{stage}… {job.seconds:.0f} s" if job.seconds >= 2 else f"{stage}…")
        show_share(self.progress, share)
