"""Print previews, of the diagram and of a report."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPageLayout, QPageSize
from PySide6.QtPrintSupport import QPrinter, QPrintPreviewDialog
from PySide6.QtWidgets import QToolBar, QToolButton, QWidget

from relgui.drawing.diagram.publishing import cropped
from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.pages.blocks import Document
from relgui.drawing.paint import pages


class PrintPreview(QPrintPreviewDialog):
    def __init__(
        self, parent: QWidget, title: str, paint: Callable[[QPrinter], None], *, wide: bool
    ) -> None:
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setDocName(title)
        printer.setFullPage(True)
        if not printer.printerName():  # a real printer has its own paper size
            printer.setPageSize(QPageSize(pages.PAPERS[pages.usual_paper()]))
        if wide:
            printer.setPageOrientation(QPageLayout.Orientation.Landscape)
        super().__init__(printer, parent)
        self._printer = printer  # Qt does not keep the printer alive
        self.setWindowTitle("Print preview")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.resize(parent.size() * 0.9)
        self.paintRequested.connect(paint)
        # Qt's own button is only a small icon at the end of the bar.
        for bar in self.findChildren(QToolBar):
            if isinstance(button := bar.widgetForAction(bar.actions()[-1]), QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)


def preview_diagram(parent: QWidget, title: str, sketch: Sketch) -> None:
    box = cropped(sketch)
    wide = box.width > box.height
    PrintPreview(parent, title, lambda on: pages.paint_diagram(on, sketch), wide=wide).show()


def preview_report(parent: QWidget, document: Document) -> None:
    def paint(printer: QPrinter) -> None:
        laid_out = pages.pages_for(printer, document)
        wanted = printer.pageRanges()
        if printer.printRange() is QPrinter.PrintRange.PageRange and not wanted.isEmpty():
            laid_out = [page for at, page in enumerate(laid_out, 1) if wanted.contains(at)]
        pages.paint_pages(printer, laid_out)

    PrintPreview(parent, document.title, paint, wide=False).show()
