"""A document as one HTML file, which holds its style and its pictures and runs no script."""

from base64 import b64encode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from relgui.bundled import resource
from relgui.drawing.pages.blocks import BlockDiagram, Chart, Document, Drawing, Typeset, printable


def _picture(block: Drawing | BlockDiagram | Typeset) -> Markup:
    """The block as inline SVG. The markup is safe, because ElementTree has escaped all text."""
    from relgui.drawing.paint import pages, stills

    return Markup(
        stills.svg(block.sketch, "") if isinstance(block, Drawing) else pages.block_svg(block)
    )


def _address(chart: Chart) -> str:
    """The plot as a data URL for an image.

    Inline SVG would not work, because the ids of two plots would clash.
    """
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
