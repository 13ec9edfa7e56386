"""Reads a networkx graph, by the same rules as a GraphML file."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from relgui.formats.exchange import Imported
from relgui.formats.graphs.graph import UNDIRECTED, Attributes, Edge, Graph, Node
from relgui.formats.graphs.to_model import model_of_graph
from relgui.model.errors import ModelError


def _text(key: object, value: object) -> str:
    if isinstance(value, Mapping):
        return json.dumps({str(name): str(entry) for name, entry in value.items()})
    if isinstance(value, list | tuple | set | frozenset | np.ndarray) and key in ("pos", "tags"):
        words = [str(entry) for entry in value]
        return ",".join(words) if key == "pos" else json.dumps(words)
    return "" if value is None else str(value)


def _attributes(data: Mapping[object, object]) -> Attributes:
    return {str(key): _text(key, value) for key, value in data.items()}


def from_networkx(given: Any, time_unit: str | None = None) -> Imported:  # noqa: ANN401
    if not hasattr(given, "is_directed"):
        raise ModelError(f"A networkx graph is needed, and this is a {type(given).__name__}.")
    if not given.is_directed():
        raise ModelError(f"{UNDIRECTED} Use a DiGraph or a MultiDiGraph.")
    graph = Graph(
        _attributes(given.graph) | ({"time_unit": time_unit} if time_unit else {}),
        {str(key): Node(_attributes(data)) for key, data in given.nodes(data=True)},
        [Edge(str(a), str(b), _attributes(data)) for a, b, data in given.edges(data=True)],
    )
    if len(graph.nodes) < len(given):
        raise ModelError("Two of its nodes are the same as text, as 1 and '1' are.")
    return model_of_graph(graph)
