import math
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import relgui
from tests.samples import REFERENCE

DOCS = Path(__file__).parents[1] / "docs"


def test_the_documented_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / "python.md").read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


def test_infinite_and_undefined():
    model = relgui.MarkovModel()
    model.add_state("Up")
    found = model.solve(at=5)
    assert (found["mttf"], found["long_run"]["mut"], found["at"][0]["t"]) == (math.inf, None, 5)


def test_mistakes_raise_model_error():
    model = relgui.MarkovModel()
    model.add_state("Up")
    model.add_state("Down", "down")
    with pytest.raises(relgui.ModelError, match="Did you mean “Down”"):
        model.add_transition("Up", "down", 1)
    model.add_transition("Up", "Down", "λ")
    with pytest.raises(relgui.ModelError, match="no parameter “λ”"):
        model.solve()


def ring(size):
    """From state 0, the MTTF to state k is k/2."""
    steps = np.arange(size)
    return sparse.coo_array((np.full(size, 2.0), (steps, (steps + 1) % size)))


def test_a_large_model_can_be_solved_extended_and_saved(tmp_path):
    model = relgui.from_matrix(ring(400), down=[300], start=100)
    assert model.solve()["mttf"] == pytest.approx(100, rel=1e-12)
    model.add_state("Lost", "down")
    model.add_transition("299", "Lost", 2)
    assert model.solve()["mttf"] == pytest.approx(99.75, rel=1e-12)
    for name in ("ring.drn", "ring.relgui"):
        model.save(tmp_path / name)
        assert relgui.load(tmp_path / name).solve()["mttf"] == pytest.approx(99.75, rel=1e-12)
        assert relgui.load(tmp_path / name, down="102").solve()["mttf"] == pytest.approx(
            1, rel=1e-12
        )


def test_a_multigraph_with_any_nodes_and_numpy_values():
    graph = nx.MultiDiGraph(lam=np.float64(0.5))
    graph.add_edge((1, 1), (0, 1), rate=np.float32(1.5), rewards={"cost": 4})
    graph.add_edge((1, 1), (0, 1), rate="lam")
    found = relgui.from_networkx(graph, down=[(0, 1)], time_unit="years").solve()
    assert (found["mttf"], found["time_unit"], found["until_failure"]) == (0.5, "year", {"cost": 3})


def test_a_guess_warns_and_stays_with_the_results():
    with pytest.warns(UserWarning, match="like probabilities"):
        model = relgui.from_networkx(nx.DiGraph([(0, 1, {"weight": 0.3}), (0, 2, {"weight": 0.7})]))
    assert "like probabilities" in model.solve()["warnings"][0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: relgui.from_networkx(nx.path_graph(3)), "undirected"),
        (lambda: relgui.from_networkx([[0, 1], [1, 0]]), "this is a list"),
        (lambda: relgui.from_matrix(ring(3), down=[3]), "no state “3”"),
        (lambda: relgui.MarkovModel().save("x.doc"), "No format has the extension"),
    ],
)
def test_bad_imports_and_exports(make, message):
    with pytest.raises(relgui.ModelError, match=message):
        make()


def test_choosing_the_down_states_of_a_template_warns_that_it_is_gone():
    with pytest.warns(UserWarning, match="template is left out"):
        model = relgui.load(REFERENCE / "templates" / "five-units.relgui", down="degraded or down")
    whole = relgui.load(REFERENCE / "templates" / "five-units.relgui")
    assert model.solve()["mttf"] < whole.solve()["mttf"]
