"""Shows the results of any analysis: the notes, then a tab for each plot, each table and the list
of figures."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QPushButton, QSizePolicy, QStackedWidget, QTabBar

from relgui.analysis.figure import Figure
from relgui.analysis.findings import Findings, Offer, Plot, Table
from relgui.gui.session.live import Live
from relgui.gui.widgets.basics import (
    STRETCH,
    MessageLabel,
    Pane,
    column,
    menu_text,
    restyle,
    row,
    tip,
    tool_button,
)
from relgui.gui.widgets.drawings.page_view import PageView
from relgui.gui.widgets.plots.plot_tools import PlotTools
from relgui.gui.widgets.plots.plot_view import PlotView
from relgui.gui.widgets.tables.figure_list import FigureList
from relgui.gui.widgets.tables.table_view import TableView
from relgui.model.problems import Severity
from relgui.report.numbers import aside_text, figure_text
from relgui.report.plots.axes import x_axis, y_axis

_FIGURES = "Figures"
_MOST_IN_HEADLINE = _MOST_NOTES = 3


class FindingsView(Pane):
    offer_taken = Signal(Offer)

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.findings = Findings()
        self._pages: list[Plot | Table | None] = []  # None stands for the figures
        self._axes_for: object = None
        self._wanted_tab = ""
        self.headline, self.notes = MessageLabel("strong"), MessageLabel("faint")
        self._offers = self.offer, self.other_offer = QPushButton(), QPushButton()
        for at, button in enumerate(self._offers):
            button.clicked.connect(
                lambda _=False, at=at: self.offer_taken.emit(self.findings.offers[at])
            )
        self.tabs = QTabBar(expanding=False)
        self.tabs.setProperty("role", "compact")
        self.plot = PlotView(live.workers.new_job("plotter"))
        self.tools = PlotTools(self.plot, live.workers.new_job("plotter"), ("Log x", "Log y"))
        self.table, self.figures = TableView("Table"), FigureList(_FIGURES)
        self.copy = tool_button("copy", "Copy the table, for a spreadsheet", self._copy, "Copy")
        self.derivation = PageView(live)
        purpose = "Copy as LaTeX, plain text or Python"
        self.copy_derivation = tool_button("copy", purpose, self.derivation.menu, "Copy")
        tools = self.tools
        controls = row(
            STRETCH, tools.log_x, tools.log_y, tools.button, self.copy, self.copy_derivation
        )
        self._stack = QStackedWidget()
        self._views = (self.plot, self.table, self.figures, self.derivation)
        for view in self._views:
            self._stack.addWidget(view)
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        words = column(self.headline, self.notes, spacing=2)
        top = row(words, column(*self._offers, spacing=2), margin=4)
        top.setStretch(0, 1)
        layout = column(top, self.tabs, self._stack, controls, spacing=0, margin=2)
        layout.setStretchFactor(self._stack, 1)
        self.setLayout(layout)
        self.tabs.currentChanged.connect(self._show_page)
        self.tools.axes_changed.connect(self._show_page)
        self.show_message("")

    def turn_to(self, title: str) -> None:
        """When the next findings arrive, opens the tab whose title is the start of `title`."""
        self._wanted_tab = title

    def show_message(self, text: str) -> None:
        self.show_findings(Findings())
        self.plot.show_message(text)

    def show_findings(self, findings: Findings) -> None:
        self.findings, digits = findings, self._live.solver.digits
        figures = () if findings.verdict else findings.figures
        leading = [f for f in figures if f.group == figures[0].group][:_MOST_IN_HEADLINE]
        group = f"{leading[0].group}:  " if leading and leading[0].group else ""
        headline = ",   ".join(_headline_text(figure, digits) for figure in leading)
        self.headline.show_text(findings.verdict + group + headline)
        lines = [note.message for note in findings.notes]
        self.notes.setToolTip(tip("\n".join(lines)))
        if (hidden := len(lines) - _MOST_NOTES) > 1:
            lines[_MOST_NOTES:] = [f"Point here for {hidden} more notes."]
        warns = any(note.severity is not Severity.INFO for note in findings.notes)
        self.notes.show_text("\n".join(lines), "caution" if warns else "faint")
        for at, button in enumerate(self._offers):
            button.setText(findings.offers[at].label if at < len(findings.offers) else "")
            button.setVisible(bool(button.text()))

        tables, plots = findings.tables, findings.plots
        self._pages = [*tables, *plots] if findings.table_first else [*plots, *tables]
        if len(findings.figures) > len(leading):
            self._pages.insert(1, None)
        titles = [menu_text(page.title) if page else _FIGURES for page in self._pages]
        tabs = self.tabs
        if titles != [tabs.tabText(at) for at in range(tabs.count())]:
            chosen = tabs.tabText(tabs.currentIndex())
            with QSignalBlocker(tabs):
                while tabs.count():
                    tabs.removeTab(0)
                for title in titles:
                    tabs.addTab(title)
                tabs.setCurrentIndex(titles.index(chosen) if chosen in titles else 0)
        if titles and (wanted := self._wanted_tab):
            self._wanted_tab = ""
            matching = [page and wanted.startswith(page.title) for page in self._pages]
            tabs.setCurrentIndex(matching.index(True) if any(matching) else 0)
        self._show_page()
        self.set_out_of_date(False)

    def set_out_of_date(self, out_of_date: bool) -> None:
        for view in self._views:
            view.set_out_of_date(out_of_date)
        restyle(self.headline, "grey", out_of_date)
        for button in (*self._offers, self.copy):
            button.setEnabled(not out_of_date)

    def _copy(self) -> None:
        (self.table if self._stack.currentWidget() is self.table else self.figures).copy_all()

    def _show_page(self) -> None:
        page = self._pages[self.tabs.currentIndex()] if self._pages else None
        self.tools.button.setVisible(isinstance(page, Plot))
        for axis in (self.tools.log_x, self.tools.log_y):
            axis.setVisible(isinstance(page, Plot) and not page.bars)
        self.copy.setVisible(bool(self._pages) and not isinstance(page, Plot))
        self.copy_derivation.setVisible(self.findings.derivation is not None)
        if self.findings.derivation:
            self._stack.setCurrentWidget(self.derivation)
        elif isinstance(page, Table):
            self.table.show_table(page, self._live.solver.digits)
            self._stack.setCurrentWidget(self.table)
        elif page is None and self._pages:
            self.figures.show_figures(self.findings.figures, self._live.solver.digits)
            self._stack.setCurrentWidget(self.figures)
        else:
            self._stack.setCurrentWidget(self.plot)
            if page is not None:
                self._show_plot(page)

    def _show_plot(self, plot: Plot) -> None:
        """Shows a plot. The study's choice of log axes applies until the user changes the axes of
        that plot."""
        tools = self.tools
        subject = (plot.title, plot.x_label, plot.y_label, plot.log_x, plot.log_y)
        if subject != self._axes_for:
            self._axes_for = subject
            with QSignalBlocker(tools):
                tools.log_x.setChecked(plot.log_x)
                tools.log_y.setChecked(plot.log_y)
        both = replace(plot, log_x=True, log_y=True)
        tools.log_x.setEnabled(x_axis(both).log)
        tools.log_y.setEnabled(y_axis(both).log)
        self.plot.show_plot(
            replace(plot, log_x=tools.log_x.isChecked(), log_y=tools.log_y.isChecked())
        )


def _headline_text(figure: Figure, digits: int) -> str:
    joint = " " if figure.label.endswith(" at") else " = "
    aside = f" ({aside_text(figure)})" if figure.aside else ""
    # No line may break inside one figure.
    return (figure.label + joint + figure_text(figure, digits)).replace(" ", "\u00a0") + aside
