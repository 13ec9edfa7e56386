"""Paints into SVG. Text stays text, and stays well placed on a machine that lacks the font."""

import re
from collections.abc import Callable
from xml.etree import ElementTree

from PySide6.QtCore import QBuffer, QRectF, QSize
from PySide6.QtGui import QFontMetricsF, QPainter
from PySide6.QtSvg import QSvgGenerator

from relgui.drawing.paint.fonts import serif_font, text_font

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\ud800-\udfff]")
# LibreOffice tries only the first font. Few machines have STIX, and Times has the same widths.
# In a wider font, a number would cover the minus sign of its exponent.
_SERIF = "'Times New Roman', Times, STIXGeneral, 'STIX Two Text', serif"
_SANS = "Verdana, Arial, sans-serif"
_DEFAULTS = {"fill-opacity": "1", "stroke-opacity": "1", "vector-effect": "none"}
_DEFAULTS |= {"transform": "matrix(1,0,0,1,0,0)", "font-style": "normal", "font-weight": "400"}


def _centre(text: ElementTree.Element) -> None:
    """Anchors text by its middle, so that a wider or narrower font spreads both ways."""
    family, size = text.get("font-family", ""), round(float(text.get("font-size", "13")))
    is_serif = family == serif_font(size).family()
    italic, bold = text.get("font-style") == "italic", text.get("font-weight") == "700"
    font = serif_font(size, italic=italic, bold=bold) if is_serif else text_font(size)
    middle = float(text.get("x", "0")) + QFontMetricsF(font).horizontalAdvance(text.text or "") / 2
    text.set("x", f"{middle:.2f}")
    text.set("text-anchor", "middle")
    text.set("font-family", _SERIF if is_serif else f"'{family}', {_SANS}")


def _tidy(parent: ElementTree.Element) -> None:
    """Removes empty groups and repeated attributes.

    Qt opens a group, with every attribute, at each change of pen.
    """
    for child in list(parent):
        child.tag, child.tail = child.tag.rpartition("}")[2], "\n"
        _tidy(child)
        if child.tag in ("title", "desc", "defs", "g") and not len(child):
            parent.remove(child)
        elif child.tag == "text":
            _centre(child)
        only_text = child.tag == "g" and all(inner.tag == "text" for inner in child)
        for key, value in list(child.items()):
            inherited = key.startswith("font") or (only_text and key != "transform")
            if _DEFAULTS.get(key) == value or (child.tag == "g" and inherited and key != "opacity"):
                del child.attrib[key]


def as_svg(paint: Callable[[QPainter], None], width: float, height: float, title: str) -> str:
    """Returns what `paint` draws as the text of one `svg` element, which can be saved as a file or
    embedded in HTML."""
    buffer, generator = QBuffer(), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setResolution(96)
    generator.setSize(QSize(round(width), round(height)))
    generator.setViewBox(QRectF(0, 0, width, height))
    with QPainter(generator) as painter:
        paint(painter)
    generated = bytes(buffer.data().data()).decode(errors="replace")
    drawn = ElementTree.fromstring(_NOT_IN_XML.sub(" ", generated))
    _tidy(drawn)
    size = {"width": f"{width:g}", "height": f"{height:g}", "viewBox": f"0 0 {width:g} {height:g}"}
    root = ElementTree.Element("svg", {"xmlns": "http://www.w3.org/2000/svg", **size})
    if title:
        ElementTree.SubElement(root, "title").text = _NOT_IN_XML.sub(" ", title)
    root.extend(drawn)
    return ElementTree.tostring(root, encoding="unicode")
