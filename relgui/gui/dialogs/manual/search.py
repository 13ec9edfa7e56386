"""Searches the manual, and uses the glossary to find other names for a term."""

import re
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from relgui.bundled import manual_folder
from relgui.gui.dialogs.manual.pages import Section, pages, resolve

_GLOSSARY = "reference/glossary.md"
_GLOSSARY_ROW = re.compile(r"^\| \[(.+?)\]\((.+?)\) \| (.+?) \|", re.MULTILINE)


class Term(NamedTuple):
    names: Sequence[str] = ()
    address: str = ""  # of the section that explains the term


def _spelling(name: str) -> str:
    """Removes the differences in case, spaces and punctuation between two spellings."""
    return re.sub(r"\W", "", name.lower())


@cache
def glossary() -> dict[str, Term]:
    """The terms of the glossary, under each of their names."""
    rows = _GLOSSARY_ROW.findall((manual_folder() / _GLOSSARY).read_text("utf-8"))
    terms = [
        Term(f"{name}, {others}".lower().split(", "), resolve(link, _GLOSSARY))
        for name, link, others in rows
    ]
    return {_spelling(name): term for term in terms for name in term.names}


def look_up(query: str) -> Term:
    """The term that the query names. It is empty if the glossary has no such term."""
    return glossary().get(_spelling(query), Term())


def search(query: str) -> list[tuple[Section, str]]:
    """The sections that hold every word, or another name for the query, each with an excerpt.

    The section that the glossary links to comes first. The others are ranked by their matches.
    """
    words, term = query.lower().split(), look_up(query)
    phrase, ranked = " ".join(words), []
    for section in (section for page in pages().values() for section in page.sections):
        title, body = section.title.lower(), section.text.lower()
        explains = section.address == term.address
        names = [name for name in term.names if re.search(rf"\b{re.escape(name)}\b", body)]
        if explains or names or all(word in title or word in body for word in words):
            in_title = sum(word in title for word in words)
            rank = (explains, in_title, phrase in body, sum(map(body.count, words)))
            ranked.append((rank, section, _excerpt(section, [phrase, *names, *words])))
    ranked.sort(key=lambda match: match[0], reverse=True)
    return [(section, excerpt) for _, section, excerpt in ranked]


def _excerpt(section: Section, words: Sequence[str]) -> str:
    text = " ".join(section.text.split())
    at = next((at for word in words if (at := text.lower().find(word)) >= 0), 0)
    start = text.rfind(" ", 0, max(0, at - 20)) + 1
    excerpt = textwrap.shorten(text[start : start + 200], 70, placeholder="…")
    return f"…{excerpt}" if start else excerpt
