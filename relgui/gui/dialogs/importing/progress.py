"""Reads off the UI thread. If that is slow, a box shows how far it is, and can cancel it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QWidget

from relgui.formats.column_meanings import ColumnMeanings
from relgui.formats.exchange import ColumnsInDoubtError, Imported, MarkInDoubtError
from relgui.gui.dialogs.importing.column_chooser import ColumnChooser
from relgui.gui.dialogs.importing.decimal_mark import ask_for_decimal_mark
from relgui.gui.session.background import Job
from relgui.gui.widgets.basics import column, label

# It takes the user's answers: the decimal mark, and what the columns are.
Read = Callable[[str, ColumnMeanings | None], Imported]
_Outcome = Imported | MarkInDoubtError | ColumnsInDoubtError


def _attempted(read: Read, mark: str, columns: ColumnMeanings | None) -> _Outcome:
    try:
        return read(mark, columns)
    except (MarkInDoubtError, ColumnsInDoubtError) as doubt:
        return doubt


class ImportProgress(QDialog):
    def __init__(self, window: QWidget, job: Job) -> None:
        super().__init__(window)
        self.setWindowTitle("Import")
        self._window, self._job = window, job
        self._again: Callable[..., None] | None = None
        self._outcomes: tuple[Callable[[Imported], object], Callable[[str], object]] | None = None
        self._source, self._stage = label(role="strong"), label(role="faint")
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._bar.setFixedSize(360, 10)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.cancel = buttons.buttons()[0]
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self._source, self._bar, self._stage, buttons, margin=14, spacing=8))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._follow)
        self.rejected.connect(self._stop)
        job.done.connect(self._read)
        job.failed.connect(self._failed)

    def start(
        self,
        source: str,
        read: Read,
        take: Callable[[Imported], object],
        refuse: Callable[[str], object],
        *,
        mark: str = "",
        columns: ColumnMeanings | None = None,
    ) -> None:
        """`mark` and `columns` are empty until the user has had to be asked."""
        self._stop()
        self._source.setText(f"Reading {source}…")
        self._outcomes = (take, refuse)
        self._again = partial(self.start, source, read, take, refuse, mark=mark, columns=columns)
        self._job.request(partial(_attempted, read, mark, columns))
        self._timer.start()

    def _stop(self) -> None:
        self._job.cancel()
        self._timer.stop()
        self.hide()

    def _follow(self) -> None:
        stage, share = self._job.progress
        self._stage.setText(stage)
        self._bar.setValue(int(100 * share))
        if not self._job.is_busy:
            self._stop()
        elif self._job.is_slow and self.isHidden():
            self.open()

    def again(self, **answers: str | ColumnMeanings) -> None:
        """Reads the last source once more, with a further answer."""
        assert self._again is not None
        self._again(**answers)

    def _read(self, found: _Outcome) -> None:
        self._stop()
        if isinstance(found, MarkInDoubtError):
            ask_for_decimal_mark(self._window, found.cell, lambda mark: self.again(mark=mark))
        elif isinstance(found, ColumnsInDoubtError):
            ColumnChooser(
                self._window, found.columns, found.reason, lambda told: self.again(columns=told)
            ).open()
        elif self._outcomes:
            self._outcomes[0](found)

    def _failed(self, reason: str) -> None:
        self._stop()
        if self._outcomes:
            self._outcomes[1](reason)
