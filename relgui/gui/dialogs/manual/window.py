"""The manual's window: its contents or what a search has found, beside a page."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from relgui.gui.dialogs.manual.browser import Browser
from relgui.gui.dialogs.manual.pages import Section, pages, search
from relgui.gui.widgets.basics import Pane, column, label, row, tip, tool_button
from relgui.gui.widgets.icons import icon

_MOST_FOUND = 50
_PLACE = Qt.ItemDataRole.UserRole
_Keys = QKeySequence.StandardKey


class Manual(QWidget):
    """It has no parent, so that it can lie behind the editor, and be read beside a dialog."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("relgui manual")
        self.browser = browser = Browser()
        self.field = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.field.setAccessibleName("Search the manual")
        self.field.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.list = QTreeWidget()
        self.list.setHeaderHidden(True)
        self.list.setIndentation(14)
        self.list.setAccessibleName("Contents")
        self.list.setProperty("role", "commands")
        self.count = label(role="faint")
        self.count.setContentsMargins(8, 0, 8, 4)
        self.back = tool_button("back", "Back", browser.backward)
        self.forward = tool_button("forward", "Forward", browser.forward)
        top = row(self.back, self.forward, self.field, margin=6, spacing=2)
        splitter = QSplitter(handleWidth=1, childrenCollapsible=False)
        splitter.addWidget(Pane(column(top, self.count, self.list, spacing=0)))
        splitter.addWidget(browser)
        splitter.setStretchFactor(1, 1)
        self.setLayout(column(splitter))
        room = self.screen().availableSize()
        self.resize(min(1080, room.width() - 40), min(800, room.height() - 80))
        splitter.setSizes([290, self.width() - 290])

        for button, available in (
            (self.back, browser.backwardAvailable),
            (self.forward, browser.forwardAvailable),
        ):
            button.setEnabled(False)
            available.connect(button.setEnabled)
        for keys, run in (
            (_Keys.Find, self.start_search),
            (_Keys.Back, browser.backward),
            (_Keys.Forward, browser.forward),
            (_Keys.Close, self.close),
            (_Keys.Cancel, lambda: self.field.clear() if self.field.text() else self.close()),
        ):
            QShortcut(keys, self).activated.connect(run)
        self.field.installEventFilter(self)
        self.field.textChanged.connect(self._fill)
        self.field.returnPressed.connect(browser.setFocus)
        self.list.currentItemChanged.connect(self._open)
        self.list.itemClicked.connect(self._open)
        browser.historyChanged.connect(self._follow_page)
        self._is_following = False
        self._fill()

    def show_page(self, name: str | None = None) -> None:
        """With no name, it stays on the page that was last read."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        if name or self.browser.source().isEmpty():
            self.field.clear()
            self.browser.go_to(name or next(iter(pages())))
        self.start_search()

    def start_search(self) -> None:
        self.field.setFocus()
        self.field.selectAll()

    def _add(
        self, parent: QTreeWidget | QTreeWidgetItem, section: Section, text: str
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text])
        item.setData(0, _PLACE, f"{section.page}#{section.anchor}")
        item.setToolTip(0, tip(text))
        return item

    def _add_found(self, section: Section, title: str, excerpt: str) -> None:
        item, card = self._add(self.list, section, ""), QWidget()
        item.setData(0, Qt.ItemDataRole.AccessibleTextRole, f"{title}. {excerpt}")
        lines = (label(title, "strong"), label(excerpt, "faint", wrap=True))
        lines[1].setAlignment(Qt.AlignmentFlag.AlignTop)
        lines[1].setFixedHeight(2 * self.fontMetrics().lineSpacing())
        card.setLayout(column(*lines, margin=5, spacing=1))
        card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        item.setSizeHint(0, QSize(0, 3 * self.fontMetrics().lineSpacing() + 20))
        self.list.setItemWidget(item, 0, card)

    def _fill(self) -> None:
        words = self.field.text().split()
        self.list.clear()
        self.list.setRootIsDecorated(not words)
        self.count.setVisible(bool(words))
        self.browser.mark(words)
        if words:
            found = search(self.field.text())
            for section, excerpt in found[:_MOST_FOUND]:
                titles = dict.fromkeys((section.title, pages()[section.page].title))
                self._add_found(section, " — ".join(titles), excerpt)
            self.count.setText(f"{len(found)} found" if found else "Nothing has all these words.")
            self.list.setCurrentIndex(self.list.model().index(0, 0))
        else:
            for page in pages().values():
                top = self._add(self.list, page.sections[0], page.title)
                for section in page.sections:
                    if section.level == 2:
                        self._add(top, section, section.title)
            self._follow_page()

    def _open(self, item: QTreeWidgetItem | None) -> None:
        if item and not self._is_following:
            self.browser.go_to(*item.data(0, _PLACE).split("#"))
            self.browser.reveal_mark()

    def _follow_page(self) -> None:
        """The contents show where a link has led, with that page alone unfolded."""
        if self.field.text().strip():
            return
        source = self.browser.source()
        place, self._is_following = f"{source.path()}#{source.fragment()}", True
        for at, name in enumerate(pages()):
            top = self.list.topLevelItem(at)
            assert top
            top.setExpanded(name == source.path())
            if name == source.path():
                parts = [top.child(number) for number in range(top.childCount())]
                self.list.setCurrentItem(
                    next((p for p in parts if p and p.data(0, _PLACE) == place), top)
                )
        self._is_following = False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """From the search field, the arrows move in the list, and the page keys in the page."""
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            QApplication.sendEvent(self.list, event)
        elif event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            QApplication.sendEvent(self.browser, event)
        else:
            return False
        return True
