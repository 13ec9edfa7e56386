"""A grid of cards. Thumbnails are drawn one at a time, so that the gallery opens at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QGridLayout, QScrollArea, QToolButton, QWidget

from relgui.gui.widgets.basics import STRETCH, Pane, column, label, menu_text, row, timer, tip
from relgui.gui.widgets.drawings.sketch_view import thumbnail
from relgui.model.model import Model

_PICTURE = QSize(216, 104)
_COLUMNS = 4


@dataclass(frozen=True)
class Card:
    group: str
    title: str
    summary: str
    picture: Callable[[], Model]


class Cards(QScrollArea):
    chosen = Signal(int)

    def __init__(self, cards: Sequence[Card]) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.buttons: dict[str, QToolButton] = {}
        self._undrawn = list(cards)
        layout = column(margin=14, spacing=8)
        grids: dict[str, QGridLayout] = {}
        for number, card in enumerate(cards):
            if (grid := grids.get(card.group)) is None:
                grid = grids[card.group] = QGridLayout()
                grid.setColumnStretch(_COLUMNS, 1)
                grid.setSpacing(10)
                layout.addWidget(label(card.group, "figure"))
                layout.addLayout(grid)
            grid.addWidget(self._card(number, card), *divmod(grid.count(), _COLUMNS))
        layout.addStretch(1)
        self.setWidget(Pane(row(STRETCH, layout, STRETCH)))
        self.setMinimumWidth(_COLUMNS * (_PICTURE.width() + 30) + 36)
        self._timer = timer(self, 0, self._draw_next, repeats=True)
        self._timer.start()

    def _card(self, number: int, card: Card) -> QWidget:
        button = self.buttons[card.title] = QToolButton()
        button.setProperty("role", "picture")
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setText(menu_text(card.title))
        button.setToolTip(tip(card.summary))
        button.setIconSize(_PICTURE)
        button.setFixedWidth(_PICTURE.width() + 20)
        blank = QPixmap(_PICTURE)
        blank.fill(Qt.GlobalColor.transparent)
        button.setIcon(QIcon(blank))
        button.clicked.connect(lambda: self.chosen.emit(number))
        summary = label(card.summary, "faint", wrap=True)
        summary.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        holder = QWidget()
        holder.setFixedWidth(button.width())
        holder.setLayout(column(button, summary, STRETCH, spacing=2))
        return holder

    def _draw_next(self) -> None:
        card = self._undrawn.pop(0)
        picture = thumbnail(card.picture(), _PICTURE, self.devicePixelRatioF())
        self.buttons[card.title].setIcon(QIcon(picture))
        if not self._undrawn:
            self._timer.stop()
