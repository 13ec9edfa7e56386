"""Defines `Graph`, a directed graph whose attributes are text. Every graph format is read into a
`Graph`."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from relgui.formats.exchange import Imported
from relgui.formats.files import read_text
from relgui.formats.native.json_input import parse_json, shaped
from relgui.formats.native.schema import Expression
from relgui.model.errors import ModelError, quoted

# The attribute that marks a graph as written by relgui. It holds the other settings as JSON.
RELGUI_ATTRIBUTE = "relgui"
UNDIRECTED = "It is an undirected graph, and a transition needs a direction."

SEVERAL_GRAPHS = "It holds several graphs. Only the first was read."

Attributes = dict[str, str]


@dataclass
class Node:
    attributes: Attributes = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)  # the labels of the groups that hold the node
    line: int = 0


@dataclass
class Edge:
    source: str
    target: str
    attributes: Attributes = field(default_factory=dict)
    line: int = 0


@dataclass
class Graph:
    attributes: Attributes = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    # In DOT, a weight that is a whole number is a hint for the layout, and not a rate.
    has_layout_weights: bool = False
    warnings: list[str] = field(default_factory=list)


def read_graph_file(
    path: Path, loads: Callable[[str], Imported], declared_encoding: str | None = None
) -> Imported:
    """Decodes the file and passes its text to `loads`. Warns if the encoding had to be guessed."""
    try:
        text, warnings = read_text(path, declared_encoding), []
    except ModelError:
        text = read_text(path, "cp1252")
        warnings = ["It is not UTF-8, and was read as Western European text. Check its names."]
    if not text.strip():
        raise ModelError("It is empty.")
    imported = loads(text)
    return replace(imported, warnings=[*warnings, *imported.warnings])


def read_pairs(text: str) -> dict[str, str]:
    """Reads names and values from `cost = 500; output = 60`, or from a JSON object."""
    if text.lstrip().startswith("{"):
        entries = shaped(parse_json(text), dict[str, Expression], quoted(text))
        return {name: str(value).strip() for name, value in entries.items()}
    pairs = {}
    for part in filter(str.strip, text.replace("\n", ";").split(";")):
        name, equals, value = part.partition("=")
        if not (equals and name.strip()):
            raise ModelError(f"{quoted(part.strip())} should be a name and a value, as in c = 5.")
        pairs[name.strip()] = value.strip()
    return pairs


def pairs_text(pairs: Mapping[str, str]) -> str:
    if all(name.isidentifier() and not {*";\n"} & {*value} for name, value in pairs.items()):
        return "; ".join(f"{name} = {value}".strip() for name, value in pairs.items())
    return json.dumps(pairs, ensure_ascii=False)


def read_words(text: str) -> list[str]:
    """Reads words from `safe, tripped`, or from a JSON list."""
    if text.lstrip().startswith('["') or text.strip() == "[]":
        return shaped(parse_json(text), list[str], quoted(text))
    return [word.strip() for word in text.replace(";", ",").split(",") if word.strip()]


def words_text(words: Sequence[str]) -> str:
    if all(word.isidentifier() for word in words):
        return ", ".join(words)
    return json.dumps(list(words), ensure_ascii=False)
