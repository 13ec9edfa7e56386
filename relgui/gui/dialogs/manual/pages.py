"""Reads the manual's Markdown into pages and sections."""

import html
import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.token import Token

from relgui.bundled import manual_folder

CONTENTS = "README.md"  # Its sections are the groups of pages, and its links give their order.
QUICK_GUIDE = "how-to/guide.md"


@dataclass
class Section:
    page: str
    anchor: str
    title: str
    level: int
    text: str = ""
    links: list[str] = field(default_factory=list)

    @property
    def address(self) -> str:
        """The link to the section, as `page#anchor`. A page's first section has the address of the
        page itself."""
        return self.page if self.level == 1 else f"{self.page}#{self.anchor}"


@dataclass(frozen=True)
class Page:
    html: str
    sections: Sequence[Section]

    @property
    def title(self) -> str:
        return self.sections[0].title


@cache
def pages() -> dict[str, Page]:
    """Every page, by its path within the manual's folder."""
    folder = manual_folder()
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.md"))
    return {name: _read_page(name) for name in names}


def resolve(link: str, page: str) -> str:
    """Converts a link on a page to an address that starts from the manual's folder."""
    if link.startswith("#"):
        return page + link
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _plain_text(token: Token) -> str:
    parts = [part for part in token.children or [token] if part.type != "html_inline"]
    return "".join(" " if part.type == "softbreak" else part.content for part in parts)


def _read_page(name: str) -> Page:
    markdown = MarkdownIt("commonmark").enable("table")
    tokens = markdown.parse((manual_folder() / name).read_text("utf-8"))
    sections: list[Section] = []
    for before, token in zip([None, *tokens], tokens, strict=False):
        if before and before.type == "heading_open":
            title = _plain_text(token)
            # GitHub makes its anchors by the same rule, so one link works in both places.
            anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            sections.append(Section(name, anchor, title, int(before.tag[1])))
            mark = Token("html_inline", "", 0, content=f'<a name="{html.escape(anchor)}"></a>')
            token.children = [mark, *(token.children or [])]
        elif token.content:
            sections[-1].text += _plain_text(token) + " "
        elif token.type == "table_open":
            token.attrs.update(cellspacing=0, width="99%")
        for part in token.children or []:
            if part.type == "image":
                part.attrs["src"] = resolve(str(part.attrs["src"]), name)
            elif part.type == "link_open":
                part.attrs["href"] = link = resolve(str(part.attrs["href"]), name)
                sections[-1].links.append(link)
    body = markdown.renderer.render(tokens, markdown.options, {})
    return Page(body.replace("\n</code></pre>", "</code></pre>"), sections)
