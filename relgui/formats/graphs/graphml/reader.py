"""Reads GraphML, with the labels, positions and groups that the yEd editor stores.

networkx's reader is not used. It expands XML entities, gives no line numbers, and silently drops
nested graphs, edges that share an id, and attributes that are written on an element.
"""

from collections.abc import Sequence
from pathlib import Path

from relgui.formats.exchange import Imported
from relgui.formats.graphs.graph import (
    SEVERAL_GRAPHS,
    UNDIRECTED,
    Attributes,
    Edge,
    Graph,
    Node,
    read_graph_file,
)
from relgui.formats.graphs.graphml.xml_input import Element, declared_encoding, parse_xml
from relgui.formats.graphs.labels import without_markup
from relgui.formats.graphs.node_states import coordinates
from relgui.formats.graphs.to_model import model_of_graph
from relgui.model.errors import ModelError, quoted
from relgui.model.records import tidy_name

_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label", "Label.Text")
_STRUCTURAL = ("id", "source", "target", "directed", "sourceport", "targetport", "edgedefault")


def _yed_attributes(data: Element) -> Attributes:
    """The label, position and arrow direction that yEd stores inside a <data> element."""
    attributes: Attributes = {}
    labels = []
    for part in data.within():
        if part.tag in _YED_LABELS and (text := part.text.strip() or part.get("Text").strip()):
            labels.append(without_markup(text) if text.lower().startswith("<html>") else text)
        elif part.tag in ("Geometry", "RectD"):
            sizes = {key.lower(): value for key, value in part.attributes.items()}
            given = ",".join(sizes.get(key, "") for key in ("x", "y", "width", "height"))
            if box := coordinates(given, 4):
                attributes |= {"x": str(box[0] + box[2] / 2), "y": str(box[1] + box[3] / 2)}
        elif part.tag == "Arrows" and part.get("source") not in ("", "none"):
            attributes["dir"] = "back" if part.get("target") == "none" else "both"
    # A group has one label for when it is open, and another for when it is closed.
    is_group = any(part.tag == "GroupNode" for part in data.within())
    return attributes | ({"label": "\n".join(labels[:1] if is_group else labels)} if labels else {})


class _GraphmlReader:
    def __init__(self, root: Element) -> None:
        self.graph = Graph()
        self._groups: set[str] = set()
        self._names: dict[str, str] = {}
        self._defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            name = self._names[key.get("id")] = key.get("attr.name") or key.get("id")
            for owner, defaults in self._defaults.items():
                if key.get("for") in (owner, "all", "") and key.all("default"):
                    defaults[name] = key.all("default")[0].text

    def attributes(self, element: Element) -> Attributes:
        # People also write rate="0.1" on the element itself.
        written = element.attributes.items()
        inline = {k: v for k, v in written if k not in _STRUCTURAL and k.isidentifier()}
        given, drawn = self._defaults[element.tag] | inline, Attributes()
        for data in element.all("data"):
            if data.children:
                drawn |= _yed_attributes(data)
            else:
                given[self._names.get(data.get("key"), data.get("key"))] = data.text
        return given | drawn

    def add(self, graph: Element, groups: Sequence[str]) -> None:
        for element in graph.children:
            if element.tag == "node":
                self._add_node(element, groups)
            elif element.tag == "edge":
                usual = "false" if graph.get("edgedefault") == "undirected" else "true"
                if (element.get("directed") or usual).lower() in ("false", "0"):
                    raise ModelError(
                        f"Line {element.line}: {UNDIRECTED} Export it as a directed one."
                    )
                ends = (element.get("source"), element.get("target"))
                self.graph.edges.append(Edge(*ends, self.attributes(element), element.line))
            elif element.tag == "hyperedge":
                raise ModelError(f"Line {element.line}: A hyperedge cannot be a transition.")

    def _add_node(self, element: Element, groups: Sequence[str]) -> None:
        key, attributes = element.get("id"), self.attributes(element)
        if not key or key in self.graph.nodes:
            fault = f"Another node already has the id {quoted(key)}" if key else "A node has no id"
            raise ModelError(f"Line {element.line}: {fault}.")
        inner = [graph for graph in element.all("graph") if graph.children]
        for graph in inner:
            self._groups.add(key)
            self.add(graph, [*groups, *filter(None, [tidy_name(attributes.get("label", ""))])])
        if not inner:
            self.graph.nodes[key] = Node(attributes, list(groups), element.line)

    def check_ends(self) -> None:
        for edge in self.graph.edges:
            for end in (edge.source, edge.target):
                if end not in self.graph.nodes:
                    is_group = end in self._groups
                    fault = "is a group, and not one state" if is_group else "is no node’s id"
                    raise ModelError(f"Line {edge.line}: This edge’s end, {quoted(end)}, {fault}.")


def loads(text: str) -> Imported:
    root = parse_xml(text) if text.lstrip().startswith("<") else None
    if root is None or root.tag != "graphml":
        raise ModelError("It is not a GraphML file, which is XML with <graphml> at its top.")
    if not (graphs := root.all("graph")):
        raise ModelError("It has no <graph>.")
    reader = _GraphmlReader(root)
    reader.graph.attributes = reader.attributes(graphs[0])
    reader.add(graphs[0], ())
    reader.check_ends()
    if graphs[1:]:
        reader.graph.warnings.append(SEVERAL_GRAPHS)
    return model_of_graph(reader.graph)


def read(path: Path) -> Imported:
    return read_graph_file(path, loads, declared_encoding(path))
