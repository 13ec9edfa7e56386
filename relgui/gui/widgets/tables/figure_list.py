"""Shows the numerical results of an analysis as a list, with a heading for each group."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from PySide6.QtCore import QAbstractTableModel
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QHeaderView

from relgui.analysis.figure import Figure
from relgui.drawing.paint.primitives import blend
from relgui.gui.widgets.basics import tip
from relgui.gui.widgets.tables.grid import COPY_ROLE, TOP, Grid, Index, Role, decimal_mark
from relgui.gui.widgets.tables.table_view import RIGHT, grey
from relgui.gui.widgets.theme import colours
from relgui.report.numbers import aside_text, figure_text, for_spreadsheet, shown


def explanation(figure: Figure) -> str:
    """Returns the tooltip of a numerical result: its definition, and its value with every known
    digit."""
    lines = [figure.definition]
    if figure.estimate.is_ordinary and not figure.most_digits:
        lines.append(f"{figure_text(figure, 12)}, to {figure.estimate.digits} certain digits")
    if figure.complement and 0 < figure.complement.value < 1e-3:
        lines.append(f"That is 1 − {shown(figure.complement, 12)}")
    return tip("\n".join(filter(None, lines)))


@dataclass(frozen=True)
class _Line:
    label: str
    value: str = ""
    figure: Figure | None = None  # a heading has none
    is_aside: bool = False


class _Lines(QAbstractTableModel):
    def __init__(self, parent: Grid) -> None:
        super().__init__(parent)
        self.lines: list[_Line] = []
        self.out_of_date = False

    def rowCount(self, parent: Index = TOP) -> int:
        return len(self.lines)

    def columnCount(self, parent: Index = TOP) -> int:
        return 2

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        line, is_value = self.lines[index.row()], index.column() == 1
        figure = line.figure
        if role == Role.DisplayRole:
            return line.value if is_value else line.label
        if role == Role.TextAlignmentRole and is_value:
            return RIGHT
        if role == Role.FontRole and figure is None:
            font = QFont()
            font.setWeight(QFont.Weight.DemiBold)
            return font
        if role == Role.BackgroundRole and figure is None:
            return blend(colours().paper, colours().ink, 0.035)
        if role == Role.ForegroundRole:
            faint = line.is_aside or (figure is not None and not is_value)
            colour = colours().faint if faint else colours().ink
            return grey() if self.out_of_date else QColor(colour)
        if role == Role.ToolTipRole and figure:
            return explanation(figure)
        if role == COPY_ROLE and figure and is_value and not line.is_aside:
            return for_spreadsheet(figure.estimate, decimal_mark(), figure.complement)
        return None


class FigureList(Grid):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._lines = _Lines(self)
        self.figures: Sequence[Figure] = ()
        self.setModel(self._lines)
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)

    def show_figures(self, figures: Sequence[Figure], digits: int) -> None:
        lines = []
        for group, members in groupby(figures, lambda figure: figure.group):
            if group:
                lines.append(_Line(group))
            for figure in members:
                lines.append(_Line(figure.label, figure_text(figure, digits), figure))
                if aside := aside_text(figure):
                    lines.append(_Line("", aside, figure, is_aside=True))
        resets = len(lines) != len(self._lines.lines)
        if resets:
            self._lines.beginResetModel()
        self.figures, self._lines.lines = figures, lines
        if resets:
            self._lines.endResetModel()
        widths = (self.fontMetrics().horizontalAdvance(line.value) for line in lines)
        self.setColumnWidth(1, max(widths, default=0) + 14)
        self.viewport().update()

    def set_out_of_date(self, out_of_date: bool) -> None:
        self._lines.out_of_date = out_of_date
        self.viewport().update()

    def whole_table(self) -> list[list[str]]:
        mark = decimal_mark()
        rows = [
            [f.group, f.label, for_spreadsheet(f.estimate, mark, f.complement), f.unit]
            for f in self.figures
        ]
        return [["Group", "Measure", "Value", "Unit"], *rows]
