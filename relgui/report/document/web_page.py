"""A document as one HTML file, which holds its style and its pictures and runs no script."""

from base64 import b64encode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from relgui.bundled import resource
from relgui.drawing.pages.blocks import BlockDiagram, Chart, Document, Drawing, Typeset, printable


def _picture(block: Drawing | BlockDiagram | Typeset) -> Markup:
    """ElementTree has escaped the text in it."""
    from relgui.drawing.paint import pages, stills

    if isinstance(block, BlockDiagram):
        return Markup(pages.block_diagram_svg(block))
    return Markup(
        stills.svg(block.sketch, "") if isinstance(block, Drawing) else pages.typeset_svg(block)
    )


def _address(chart: Chart) -> str:
    """As an image, since the ids in one plot's SVG would clash with those in the next."""
    assert isinstance(chart.image, bytes)
    return "data:image/svg+xml;base64," + b64encode(chart.image).decode()


def as_html(document: Document) -> bytes:
    environment = Environment(
        loader=FileSystemLoader(resource("report")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "picture": _picture,
        "address": _address,
    }
    return printable(environment.get_template("report.html").render(document=document)).encode()
