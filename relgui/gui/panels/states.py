"""The States panel: each state's figures, in a table that can be sorted."""

from relgui.gui.document import Document
from relgui.gui.live import Live
from relgui.gui.widgets.grid import SelectionLink
from relgui.gui.widgets.table_view import TableView


class StatesPanel(TableView):
    def __init__(self, document: Document, live: Live) -> None:
        super().__init__("Figures by state")
        self._live = live
        self._keys: list[int] = []
        self._link = SelectionLink(self, document, lambda: self._keys)
        self.rows_changed.connect(self._match_rows)
        live.updated.connect(self._refresh)
        live.freshness_changed.connect(lambda: self.set_out_of_date(live.out_of_date))

    def _refresh(self) -> None:
        solved, self._keys = self._live.solved, []
        self.show_table(
            solved.results.tables[0] if solved and solved.results else None, self._live.digits
        )

    def _match_rows(self) -> None:
        ids = self._live.solved.state_ids if self._live.solved else []
        self._keys = [ids[row] for row in self.order] if ids else []
        self._link.to_grid()
