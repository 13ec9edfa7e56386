"""The controls that every plot has: log axes, saving and copying."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QCheckBox, QMenu

from relgui.formats.files import write_whole
from relgui.gui.session.background import Job
from relgui.gui.widgets.basics import show_failure, tool_button
from relgui.gui.widgets.file_choice import choose_to_save, file_stem
from relgui.gui.widgets.plots.plot_view import PlotView
from relgui.gui.widgets.tables.grid import copy_rows, decimal_mark
from relgui.report.plots.data import as_csv, plot_rows

_FORMATS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document", ".csv": "CSV table"}


class PlotTools(QObject):
    axes_changed = Signal()
    saved = Signal(str)

    def __init__(
        self, view: PlotView, job: Job, axes: tuple[str, str] = ("Log time", "Log value")
    ) -> None:
        super().__init__(view)
        self._view, self._job = view, job
        self.log_x, self.log_y = map(QCheckBox, axes)
        for box in (self.log_x, self.log_y):
            box.setToolTip("Use a logarithmic axis")
            box.toggled.connect(self.axes_changed)
        self.menu = QMenu(view)
        for suffix, name in _FORMATS.items():
            self.menu.addAction(f"Save as {name}…", partial(self._ask, suffix))
        self.menu.addSeparator()
        self.menu.addAction("Copy as an image", lambda: self._export(".png", None))
        self.menu.addAction("Copy the values", self._copy_values)
        self.menu.aboutToShow.connect(self._enable)
        self.button = tool_button("export", "Save or copy the plot", self.menu, "Save")
        job.done.connect(self._exported)
        job.failed.connect(lambda reason: show_failure(view, "The plot was not saved.", reason))

    def _enable(self) -> None:
        for action in self.menu.actions():
            action.setEnabled(self._view.plot is not None and not self._view.out_of_date)

    def _ask(self, suffix: str) -> None:
        plot = self._view.plot
        name = (plot.y_label or plot.title).split(" (")[0] if plot else "Plot"
        suggested = Path(file_stem(name) + suffix)
        if path := choose_to_save(self._view, "Save the plot", suggested, _FORMATS[suffix]):
            self._export(suffix, path)

    def _export(self, suffix: str, path: Path | None) -> None:
        if (plot := self._view.plot) is None:
            return

        def work() -> bytes | Path:
            from relgui.report.plots.rendering import exported

            data = as_csv(plot) if suffix == ".csv" else exported(plot, suffix)
            if path:
                write_whole(path, data)
            return path or data

        self._job.request(work)

    def _exported(self, result: bytes | Path) -> None:
        if isinstance(result, Path):
            self.saved.emit(f"Saved {result}.")
        else:
            QGuiApplication.clipboard().setImage(QImage.fromData(result))
            self.saved.emit("The plot is on the clipboard.")

    def _copy_values(self) -> None:
        if self._view.plot:
            copy_rows(plot_rows(self._view.plot, decimal_mark()))
