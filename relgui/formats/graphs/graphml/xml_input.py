"""Parses XML into elements that know their line. Ignores namespaces, and refuses entities."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from relgui.model import limits
from relgui.model.errors import ModelError
from relgui.runtime import progress

_CHUNK = 1 << 20


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def get(self, key: str) -> str:
        return self.attributes.get(key, "")

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def within(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.within()


def declared_encoding(path: Path) -> str | None:
    """The encoding in the XML declaration. None for Unicode, which is detected from the bytes."""
    with suppress(OSError, LookupError, UnicodeError), path.open("rb") as file:
        match = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", file.read(200))
        name = codecs.lookup(match[1].decode()).name if match else "utf-8"
        if not name.startswith("utf") and b"<a>".decode(name, "replace") == "<a>":
            return name
    return None


def parse_xml(text: str) -> Element:
    parser, top = expat.ParserCreate(), Element("", {}, 0)
    path, texts = [top], [list[str]()]
    # The declaration must come first, but editors and scripts leave blank lines before it.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        if len(path) > 2 * limits.NESTING:
            raise ModelError(f"Line {element.line}: It is nested too deeply.")
        path[-1].children.append(element)
        path.append(element)
        texts.append([])

    def end(_tag: str) -> None:
        path.pop().text = "".join(texts.pop())

    def refuse(*_details: object) -> None:
        raise ModelError(
            f"Line {parser.CurrentLineNumber + skipped}: It has XML entities of its own, which "
            "relgui does not expand. Write their text in their place."
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        for at in range(0, len(body), _CHUNK):
            progress.report("Reading", at / len(body))
            parser.Parse(body[at : at + _CHUNK], False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        if reason in ("no element found", "unclosed token"):
            reason = "the file ends too soon"
        raise ModelError(
            f"Line {error.lineno + skipped}, column {error.offset + 1} is not valid XML: {reason}."
        ) from None
    return top.children[0]
