"""GraphML and DOT as other tools and people write them."""

import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest

from relgui.formats import catalogue
from relgui.formats.graphs.dot import reader as dot_reader
from relgui.formats.graphs.graphml import reader as graphml_reader
from relgui.formats.graphs.graphml.xml_input import parse_xml
from relgui.formats.graphs.labels import reading
from relgui.model.edits import diagram
from relgui.model.errors import ModelError
from relgui.model.records import Kind, State
from tests.compare import assert_agrees
from tests.formats.awkward import NAMES, figures
from tests.samples import pumps

PUMPS = {"states": 3, "mttf": 51500.0, "long_run": {"unavailability": 1 / 5101}}
ARROWS = [("A", "B", 0.002), ("B", "C", 0.001), ("B", "A", 0.1), ("C", "B", 0.1)]

BY_HAND = r"""/* Two pumps */ strict digraph "Pumps" {
  rankdir=LR; λ=1e-3  // a parameter
  node [shape=circle]
  "" [shape=none]
  subgraph cluster_1 { label="Failed"; C [label="No\npump"] }
  "" -> A
  A:e -> B [label=<2&lambda;>, weight=5]
  B -> C [label="$\lambda$"]
  edge [label="μ = " + "0.1"]
  C -> B -> A
  A -> C [style=invis]
}"""
YED = """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d6" yfiles.type="nodegraphics"/>
<key for="edge" id="d9"/><key for="edge" id="d10" yfiles.type="edgegraphics"/>
<graph edgedefault="directed" id="G">{}{}</graph></graphml>""".format(
    "".join(
        f'<node id="{key}"><data key="d6"><y:ShapeNode>'
        f'<y:Geometry height="30.0" width="30.0" x="{60 * at}" y="0"/>'
        f"<y:NodeLabel>{name}<y:LabelModel/>\n </y:NodeLabel></y:ShapeNode></data></node>\n"
        for at, (key, name) in enumerate(zip("ABC", ["Both", "One", "Down"], strict=True))
    ),
    "".join(
        f'<edge source="{a}" target="{b}"><data key="d9"/><data key="d10"><y:PolyLineEdge>'
        f'<y:Arrows source="none" target="standard"/><y:EdgeLabel>{rate}</y:EdgeLabel>'
        "</y:PolyLineEdge></data></edge>\n"
        for a, b, rate in ARROWS
    ),
)


def graphml(edge, node=None):
    graph = nx.DiGraph()
    graph.add_edges_from((a, b, edge(rate)) for a, b, rate in ARROWS)
    graph.nodes["C"].update(node or {"kind": "down"})
    return graphml_reader.loads("\n".join(nx.generate_graphml(graph)))


def test_dot_as_people_write_it():
    found = dot_reader.loads(BY_HAND)
    assert_agrees(figures(found.model), PUMPS, 1e-13)
    assert list(found.model.state_ids) == ["No pump", "A", "B"]
    assert (list(found.model.parameters), found.warnings) == (["μ", "λ"], [])


def test_yed_keeps_its_layout_with_room_for_the_states():
    found = graphml_reader.loads(YED)
    assert_agrees(figures(found.model), PUMPS, 1e-13)
    places = [(state.name, state.position) for state in found.model.states.values()]
    assert places == [("Both", (0, 0)), ("One", (210, 0)), ("Down", (420, 0))]


@pytest.mark.parametrize(
    "edge",
    [
        lambda rate: {"rate": rate},
        lambda rate: {"weight": rate, "label": "fail"},
        lambda rate: {"Weight": 1.0, "Edge Label": str(rate)},
        lambda rate: {"Transition Rate (1/h)": rate, "weight": 3},
        lambda rate: {"failureRate": rate * (rate < 0.1), "repair_rate": rate * (rate == 0.1)},
        lambda rate: {"mean time [h]": 1 / rate},
        lambda rate: {"rate_FIT": rate * 1e9},
        lambda rate: {"label": f"λ = {rate}"},
    ],
)
def test_the_usual_attributes_for_rates(edge):
    found = graphml(edge)
    assert_agrees(figures(found.model), PUMPS, 1e-13)
    assert not found.warnings


def test_a_unit_in_the_attributes_name():
    assert graphml(lambda rate: {"rate per year": rate}).model.time_unit == "year"


@pytest.mark.parametrize(
    "node",
    [{"Status": "Failed"}, {"down": True}, {"up": 0}, {"label": "down"}, {"tags": "x, failed"}],
)
def test_the_usual_marks_for_down(node):
    kinds = [
        state.kind for state in graphml(lambda rate: {"rate": rate}, node).model.states.values()
    ]
    assert kinds == [Kind.UP, Kind.UP, Kind.DOWN]


@pytest.mark.parametrize(
    ("label", "rate"),
    [
        ("fail (0.01)", "0.01"),
        ("repair: 1/(8 h)", "1/(8 h)"),
        ("pump fails\n2e-3", "2e-3"),
        ("repair 0.5", "0.5"),
        ("rate = 3", "3"),
        (r"$2\cdot\lambda_{PI}$", "2*λ_PI"),
        (r"\frac{1}{8}", "((1)/(8))"),
        ("pump 1", "pump 1"),
        ("1:1000", "1:1000"),
        ("lambda (1 - c)", "lambda (1 - c)"),
    ],
)
def test_labels(label, rate):
    assert reading(label).rate == rate


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("a -> b [rate=1, label=2]", "labelled “2”, but its rate is “1”"),
        ("a -> b [weight=0.5, label=2]", "both labels and a weight"),
        ("a -> b [weight=5]", "each weight is taken for one"),
        ("a -> b [label=2, dir=both]", "two heads"),
        ("a -> b [rate=2]; b -> a", "“b” → “a” has no “rate”"),
        ("a -> b [label=0.4]; a -> c [label=0.6]", "like probabilities"),
        ("a -> b [rate=2]; b [kind=dwon]", "“dwon” count as up"),
        ("a, b [initial=true]", "equally likely"),
        ("a } digraph { b", "several graphs"),
    ],
)
def test_guesses_are_told(body, words):
    found = dot_reader.loads(f"digraph {{ {body} }}")
    (warning,) = found.warnings or [found.guessed_start]
    assert words in warning


def test_sets_of_nodes_reversed_edges_and_a_mixed_start():
    model = dot_reader.loads(
        "digraph { s [shape=point]; s -> a [label=0.25]; s -> b [label=0.75]\n"
        "{a b} -> c [rate=2]; a -> c [rate=3, dir=back] }"
    ).model
    assert model.start == {1: "0.25", 2: "0.75"}
    arrows = [
        (arrow.source, arrow.target, arrow.trigger.text) for arrow in model.transitions.values()
    ]
    assert arrows == [(1, 3, "2"), (2, 3, "2"), (3, 1, "3")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph { a -- b }", "undirected"),
        ("digraph {\na -> b [label=1/8] }", "Line 2: “/” cannot stand here"),
        ('digraph {\n\na [label="x] }', "Line 3: The closing quote"),
        ("digraph { a -> b", "cut short"),
        ("digraph { a -> a [label=0.9]; a -> b [label=0.1] }", "needs rates"),
        ("digraph { a -> b [probability=1] }", "discrete-time"),
        ("digraph { a -> b [rate=1, mu=2] }", "“rate” and “mu” could each"),
        ("digraph " + "{" * 5000, "nested"),
        ("digraph { }", "no nodes"),
        ("{\\rtf1", "not a Graphviz"),
    ],
)
def test_dot_faults(text, message):
    with pytest.raises(ModelError, match=message):
        dot_reader.loads(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"directed"', '"undirected"', "undirected"),
        ('target="C"', 'target="Z"', "Line 12: .*“Z”, is no node’s id"),
        ('id="B"', 'id="A"', "already has the id"),
        ("</graphml>", "", "ends too soon"),
        ("Both", "R&D", "Line 5, column .* not valid XML"),
        ("<graphml ", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml ', "entities"),
        ("<graphml ", '<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><graphml ', "entities"),
        ("<y:LabelModel/>", "<a>" * 5000, "nested"),
    ],
)
def test_graphml_faults(old, new, message):
    with pytest.raises(ModelError, match=message):
        graphml_reader.loads(YED.replace(old, new))


def test_graphml_keeps_nested_nodes_repeated_edge_ids_inline_attributes_and_every_digit():
    digits = "0.12345678901234567890123"
    model = graphml_reader.loads(
        f"""<graphml><key id="r" for="edge" attr.name="rate" attr.type="double"/><graph>
        <node id="group"><graph><node id="a"/><node id="b"/></graph></node>
        <edge source="b" target="a" rate="1/8"/>
        <edge id="e" source="a" target="b"><data key="r">{digits}</data></edge>
        <edge id="e" source="a" target="b"><data key="r">2</data></edge>
        </graph></graphml>"""
    ).model
    assert [state.name for state in model.states.values()] == ["a", "b"]
    assert [arrow.trigger.text for arrow in model.transitions.values()] == ["1/8", digits, "2"]


@pytest.mark.parametrize(
    ("declared", "encoding", "warnings"),
    [("UTF-8", "utf-16", 0), ("ISO-8859-1", "latin-1", 0), ("UTF-8", "cp1252", 1)],
)
def test_graphml_encodings(declared, encoding, warnings, tmp_path):
    text = YED.replace("UTF-8", declared).replace("Both", "Prêt")
    (path := tmp_path / "x.graphml").write_bytes(text.encode(encoding))
    found = catalogue.read(path)
    assert (found.model.states[1].name, len(found.warnings)) == ("Prêt", warnings)


def named_awkwardly():
    states = {100 + at: State(name, position=(0.0, 99.0 * at)) for at, name in enumerate(NAMES)}
    return diagram.add_transition(pumps().with_items(states), 100, 104, "λ")


def test_networkx_reads_our_graphml_and_we_read_what_it_saves(tmp_path):
    catalogue.write(model := named_awkwardly(), path := tmp_path / "x.graphml")
    graph = nx.read_graphml(path)
    assert list(graph) == list(model.state_ids)
    assert (
        graph.edges["Both up", "One up"] | {"rate": "2λ", "weight": 0.002}
        == graph.edges["Both up", "One up"]
    )
    nx.write_graphml(graph, path)
    assert figures(catalogue.read(path).model, ())["mttf"] == pytest.approx(51500, rel=1e-13)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_our_names_and_we_read_what_it_saves():
    data = catalogue.export(model := named_awkwardly(), ".dot").data

    def through(kind):
        return subprocess.run(
            ["dot", f"-T{kind}"], input=data, capture_output=True, check=True
        ).stdout

    shown = {
        part.text for part in parse_xml(through("svg").decode()).within() if part.tag == "text"
    }
    assert shown >= set(NAMES)
    again = dot_reader.loads(through("dot").decode()).model
    assert set(again.state_ids) == set(model.state_ids)
    assert figures(again, ())["mttf"] == pytest.approx(51500, rel=1e-13)


def test_a_label_edited_in_yed_is_not_passed_over():
    text = catalogue.export(pumps(), ".graphml").data.decode()
    (warning,) = graphml_reader.loads(text.replace("EdgeLabel>2λ", "EdgeLabel>3λ")).warnings
    assert "labelled “3λ”, but its rate is “2λ”" in warning


def test_the_documented_graph():
    manual = (Path(__file__).parents[3] / "docs/how-to/exchange.md").read_text("utf-8")
    found = dot_reader.loads(manual.split("```dot pair.dot\n")[1].split("```")[0])
    assert_agrees(figures(found.model), PUMPS, 1e-13)
