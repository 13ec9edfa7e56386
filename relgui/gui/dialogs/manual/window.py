"""The manual's window: a page, beside the contents or the results of a search."""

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
from relgui.gui.dialogs.manual.pages import CONTENTS, QUICK_GUIDE, Section, pages
from relgui.gui.dialogs.manual.search import look_up, search
from relgui.gui.widgets.basics import Pane, column, holder, label, row, tip, tool_button
from relgui.gui.widgets.icons import icon

_MOST_MATCHES = 50
_ADDRESS = Qt.ItemDataRole.UserRole
_Keys = QKeySequence.StandardKey


class Manual(QWidget):
    """The window that shows the manual.

    The window has no parent, so it can lie behind the editor and be read beside a dialog.
    """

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

        self.back.setEnabled(False)
        self.forward.setEnabled(False)
        browser.backwardAvailable.connect(self.back.setEnabled)
        browser.forwardAvailable.connect(self.forward.setEnabled)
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
        self._items: dict[str, QTreeWidgetItem] = {}  # by address
        self._fill()

    def show_page(self, name: str | None = None) -> None:
        """Brings the manual to the front at the page `name`. Without a name, the page that was read
        last stays open."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        if name or self.browser.source().isEmpty():
            self.field.clear()
            self.browser.go_to(name or QUICK_GUIDE)
        self.start_search()

    def start_search(self) -> None:
        self.field.setFocus()
        self.field.selectAll()

    def _add(
        self, parent: QTreeWidget | QTreeWidgetItem, section: Section, text: str
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text])
        item.setData(0, _ADDRESS, section.address)
        item.setToolTip(0, tip(text))
        self._items[section.address] = item
        return item

    def _add_match(self, section: Section, title: str, excerpt: str) -> None:
        item = self._add(self.list, section, "")
        item.setToolTip(0, tip(title))
        item.setData(0, Qt.ItemDataRole.AccessibleTextRole, f"{title}. {excerpt}")
        heading, text = label(title, "strong"), label(excerpt, "faint", wrap=True)
        text.setAlignment(Qt.AlignmentFlag.AlignTop)
        text.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        card = holder(column(heading, text, margin=5, spacing=1))
        card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        item.setSizeHint(0, QSize(0, 3 * self.fontMetrics().lineSpacing() + 20))
        self.list.setItemWidget(item, 0, card)
        heading.ensurePolished()  # The style sheet makes it bold, and so wider.
        room = self.list.width() - 40  # without the margins and the scroll bar
        heading.setText(heading.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, room))

    def _fill(self) -> None:
        query = self.field.text().strip()
        self.list.clear()
        self._items.clear()
        self.list.setRootIsDecorated(not query)
        self.count.setVisible(bool(query))
        self.browser.mark([*query.split(), *look_up(query).names])
        if query:
            matches = search(query)
            for section, excerpt in matches[:_MOST_MATCHES]:
                titles = dict.fromkeys((section.title, pages()[section.page].title))
                self._add_match(section, " — ".join(titles), excerpt)
            count = len(matches)
            self.count.setText(f"{count} found" if count else "Nothing has all these words.")
            self.list.setCurrentIndex(self.list.model().index(0, 0))
        else:
            self._list_contents()
            self._follow_page()

    def _list_contents(self) -> None:
        bold = self.list.font()
        bold.setBold(True)
        _, *groups = pages()[CONTENTS].sections
        for group in groups:
            group_item = self._add(self.list, group, group.title)
            group_item.setFont(0, bold)
            group_item.setExpanded(True)
            for name in group.links:
                first, *sections = pages()[name].sections
                page_item = self._add(group_item, first, first.title)
                for section in sections:
                    if section.level == 2:
                        self._add(page_item, section, section.title)

    def _open(self, item: QTreeWidgetItem | None) -> None:
        if item and not self._is_following:
            self.browser.go_to(item.data(0, _ADDRESS))
            self.browser.reveal_mark()

    def _follow_page(self) -> None:
        """Selects the open page in the contents, and unfolds only that page."""
        if self.field.text().strip():
            return
        source, self._is_following = self.browser.source(), True
        for address, item in self._items.items():
            if address in pages():
                item.setExpanded(address == source.path())
        if current := self._items.get(source.toString(), self._items.get(source.path())):
            self.list.setCurrentItem(current)
        self._is_following = False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Forwards keys from the search field: ↑ and ↓ move in the list, and Page Up and Page Down
        scroll the page."""
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            QApplication.sendEvent(self.list, event)
        elif event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            QApplication.sendEvent(self.browser, event)
        else:
            return False
        return True
