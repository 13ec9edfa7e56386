"""Reads the manual's Markdown into pages and sections, and searches them."""

import html
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from relgui.bundled import manual_folder

# In the order in which they are needed. Any other page comes between the two lists.
_FIRST = (
    "guide",
    "tutorial",
    "templates",
    "structure",
    "plant",
    "working",
    "studies",
    "large-models",
    "reports",
)
_LAST = (
    "recovery", "expressions", "measures", "command-line", "python", "file-format", "limits",
    "performance", "building", "architecture",
)  # fmt: skip


@dataclass
class Section:
    page: str
    anchor: str
    title: str
    level: int
    lines: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Page:
    name: str  # of its file
    html: str
    sections: Sequence[Section]

    @property
    def title(self) -> str:
        return self.sections[0].title


@cache
def pages() -> dict[str, Page]:
    def place(path: Path) -> tuple[int, str]:
        order = (*_FIRST, "", *_LAST)
        return order.index(path.stem if path.stem in order else ""), path.stem

    return {path.name: _page(path) for path in sorted(manual_folder().glob("*.md"), key=place)}


def _text(inline: Token) -> str:
    parts = inline.children or []
    return "".join(" " if part.type == "softbreak" else part.content for part in parts)


def _page(path: Path) -> Page:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(path.read_text("utf-8"))
    sections: list[Section] = []
    for before, token in zip([None, *tokens], tokens, strict=False):
        if before and before.type == "heading_open":
            title = _text(token)
            anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")  # as GitHub has it
            if repeats := sum(section.title == title for section in sections):
                anchor += f"-{repeats}"
            sections.append(Section(path.name, anchor, title, int(before.tag[1])))
            mark = Token("html_inline", "", 0, content=f'<a name="{html.escape(anchor)}"></a>')
            token.children = [mark, *(token.children or [])]
        elif sections and token.content:
            sections[-1].lines.append(_text(token) if token.children else token.content)
        elif token.type == "table_open":
            token.attrs.update(cellspacing=0, width="99%")
    body = markdown.renderer.render(tokens, markdown.options, {})
    return Page(path.name, body.replace("\n</code></pre>", "</code></pre>"), sections)


def search(text: str) -> list[tuple[Section, str]]:
    """The sections that hold every word, each with an excerpt. The best come first."""
    words = text.lower().split()
    phrase, found = " ".join(words), []
    for page in pages().values() if words else ():
        for section in page.sections:
            title, body = section.title.lower(), " ".join(section.lines).lower()
            if all(word in title or word in body for word in words):
                in_title = sum(word in title for word in words)
                merit = (in_title, phrase in body, sum(map(body.count, words)))
                found.append((merit, section))
    found.sort(key=lambda pair: pair[0], reverse=True)
    return [(section, _excerpt(section, [phrase, *words])) for _, section in found]


def _excerpt(section: Section, words: Sequence[str]) -> str:
    text = " ".join(" ".join(section.lines).split())
    at = next((at for word in words if (at := text.lower().find(word)) >= 0), 0)
    start = text.rfind(" ", 0, max(0, at - 20)) + 1
    return "…" * bool(start) + textwrap.shorten(text[start : start + 200], 70, placeholder="…")
