"""Reads the DOT language, with its defaults, subgraphs and chains of edges."""

from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from pathlib import Path

from relgui.formats.exchange import Imported
from relgui.formats.files import with_plain_line_ends
from relgui.formats.graphs.dot.tokens import NODE_NAME, Token, tokens_of
from relgui.formats.graphs.graph import (
    SEVERAL_GRAPHS,
    UNDIRECTED,
    Attributes,
    Edge,
    Graph,
    Node,
    read_graph_file,
)
from relgui.formats.graphs.to_model import model_of_graph
from relgui.model import limits
from relgui.model.edits.diagram import check_size
from relgui.model.errors import ModelError, quoted
from relgui.model.records import tidy_name
from relgui.runtime import progress


@dataclass
class _Block:
    """A graph or a subgraph."""

    # The default attributes, by the keyword that sets them.
    defaults: dict[str, Attributes] = field(
        default_factory=lambda: {"graph": {}, "node": {}, "edge": {}}
    )
    members: dict[str, None] = field(default_factory=dict)
    depth: int = 0


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens, self._lines = tokens_of(text), text.count("\n") + 1
        self.next = next(self._tokens)
        self.graph = Graph(has_layout_weights=True)
        # In a strict graph, an edge that is named again is the same edge.
        self._only_edges: dict[tuple[str, str], Edge] | None = None

    def take(self) -> Token:
        token = self.next
        self.next = next(self._tokens, token)
        return token

    def sees(self, *words: str) -> bool:
        return self.next.kind != "string" and self.next.text.lower() in words

    def accept(self, *words: str) -> bool:
        return self.sees(*words) and bool(self.take())

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.unexpected(quoted(sign))

    def unexpected(self, wanted: str) -> ModelError:
        if self.next.kind == "end":
            return ModelError(f"It ends where {wanted} should follow. Has it been cut short?")
        actual = quoted(self.next.text)
        return ModelError(f"Line {self.next.line}: {wanted} should stand in place of {actual}.")

    @property
    def sees_name(self) -> bool:
        return self.next.kind in ("word", "string")

    def name(self) -> str:
        if not self.sees_name:
            raise self.unexpected("a name or a value")
        token = self.take()
        parts = [token.text]
        while token.kind == "string" and self.accept("+"):
            if self.next.kind != "string":
                raise self.unexpected("text in quotes")
            parts.append(self.take().text)
        return "".join(parts)

    def whole(self) -> Graph:
        if self.accept("strict"):
            self._only_edges = {}
        if self.sees("graph"):
            raise ModelError(f"{UNDIRECTED} Write digraph, and -> for each edge.")
        if not self.accept("digraph"):
            raise ModelError("It is not a Graphviz DOT file, which begins with “digraph”.")
        if self.sees_name:
            self.name()
        self.block(root := _Block())
        self.accept(";")
        if self.sees("digraph", "graph", "strict"):
            self.graph.warnings.append(SEVERAL_GRAPHS)
        elif self.next.kind != "end":
            raise self.unexpected("the end of the file")
        for key, node in self.graph.nodes.items():
            node.attributes = {k: v.replace(NODE_NAME, key) for k, v in node.attributes.items()}
        return replace(self.graph, attributes=root.defaults["graph"])

    def block(self, block: _Block) -> None:
        if block.depth > limits.NESTING:
            raise ModelError(
                f"Line {self.next.line}: It is nested more than {limits.NESTING} deep."
            )
        self.expect("{")
        while not self.accept("}"):
            if self.next.kind == "end":
                raise self.unexpected("“}”")
            if not self.accept(";", ","):
                self.statement(block)

    def attributes(self) -> Attributes:
        attributes = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                self.expect("=")
                attributes[key] = self.name()
                self.accept(",", ";")
        return attributes

    def statement(self, block: _Block) -> None:
        line = self.next.line
        progress.report("Reading", line / self._lines)
        if self.sees(*block.defaults):
            block.defaults[self.take().text.lower()].update(self.attributes())
            return
        first = None if self.sees("subgraph", "{") else self.name()
        if first is not None and self.accept("="):
            block.defaults["graph"][first] = self.name()
            return
        ends = [self.nodes(block, first)]
        while self.accept("->"):
            ends.append(self.nodes(block, None))
        if self.sees("--"):
            raise ModelError(f"Line {line}: A transition needs a direction. Write -> for --.")
        given = self.attributes()
        for key in ends[0] if len(ends) == 1 else ():
            self.graph.nodes[key].attributes.update(given)
        for sources, targets in pairwise(ends):
            check_size(0, len(self.graph.edges) + len(sources) * len(targets))
            for source, target in product(sources, targets):
                self.add(Edge(source, target, block.defaults["edge"] | given, line), given)

    def add(self, edge: Edge, given: Attributes) -> None:
        ends = (edge.source, edge.target)
        if self._only_edges is None or self._only_edges.setdefault(ends, edge) is edge:
            self.graph.edges.append(edge)
            return
        earlier = self._only_edges[ends].attributes
        if any(earlier.get(key, value) != value for key, value in given.items()):
            self.graph.warnings[:] = [
                f"Line {edge.line}: in a strict graph, this edge replaces the earlier one from "
                f"{quoted(edge.source)} to {quoted(edge.target)}. Without “strict”, they add."
            ]
        earlier.update(given)

    def nodes(self, block: _Block, first: str | None) -> list[str]:
        if first is None and self.sees("subgraph", "{"):
            return self.subgraph(block)
        keys: list[str] = []
        while not keys or self.accept(","):
            line = self.next.line
            keys.append(key := self.name() if keys or first is None else first)
            while self.accept(":"):  # a port
                self.name()
            if key not in self.graph.nodes:
                self.graph.nodes[key] = Node(dict(block.defaults["node"]), line=line)
            block.members[key] = None
        return keys

    def subgraph(self, outer: _Block) -> list[str]:
        name = self.name() if self.accept("subgraph") and self.sees_name else ""
        defaults = {word: dict(given) for word, given in outer.defaults.items()}
        defaults["graph"].clear()
        self.block(inner := _Block(defaults, depth=outer.depth + 1))
        label = tidy_name(defaults["graph"].get("label") or name.removeprefix("cluster").strip("_"))
        for key in inner.members if label and not label.isdecimal() else ():
            self.graph.nodes[key].groups.append(label)
        outer.members |= inner.members
        return list(inner.members)


def loads(text: str) -> Imported:
    return model_of_graph(_Parser(with_plain_line_ends(text)).whole())


def read(path: Path) -> Imported:
    return read_graph_file(path, loads)
