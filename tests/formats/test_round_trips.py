"""What relgui writes, it reads back."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings

from relgui.analysis.compile import compiled
from relgui.bundled import resource
from relgui.formats import catalogue, native
from relgui.formats.graphs.dot import reader as dot_reader
from relgui.formats.graphs.graphml import reader as graphml_reader
from relgui.formats.model_checkers import drn_reader
from relgui.formats.native.writer import dumps
from relgui.model.edits import diagram
from relgui.model.errors import ModelError
from relgui.model.records import State
from relgui.model.triggers import Rate
from tests.compare import assert_agrees
from tests.formats.awkward import figures, models, through
from tests.samples import example, pumps, reference, templated

READERS = {".graphml": graphml_reader, ".dot": dot_reader, ".drn": drn_reader}
EXAMPLES = sorted(resource("examples").rglob("*.relgui"))


def back(model, suffix):
    return READERS[suffix].loads(catalogue.export(model, suffix).data.decode())


def with_start_written(model):
    starts = {key: replace(model.states[key], initial=text) for key, text in model.start.items()}
    return model.with_items(starts)


def defined(value):
    if isinstance(value, dict):
        return {key: defined(entry) for key, entry in value.items() if entry != {}}
    if isinstance(value, list):
        return [defined(entry) for entry in value]
    return None if isinstance(value, float) and math.isnan(value) else value


@pytest.mark.parametrize("suffix", [".graphml", ".dot"])
@given(model=models())
def test_a_graph_comes_back_as_the_same_model(model, suffix):
    found = back(model, suffix)
    assert found.model == with_start_written(model)
    assert not found.warnings


@settings(max_examples=60)
@given(model=models())
def test_drn_comes_back_with_the_same_states_kinds_start_and_results(model):
    found = back(model, ".drn")
    old, new = ([(s.name, s.kind) for s in each.states.values()] for each in (model, found.model))
    assert (new, found.model.title, found.warnings) == (old, model.title, [])
    assert compiled(found.model).start.tolist() == compiled(model).start.tolist()
    # A reward that nothing earns is left out, so what comes back is what is looked for.
    assert_agrees(defined(figures(model)), defined(figures(found.model)), 1e-12)
    earned = {name for name, rates in compiled(model).reward_rates.items() if rates.any()}
    assert earned <= set(found.model.reward_names)


@pytest.mark.parametrize("suffix", [".graphml", ".dot"])
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_survives_as_a_graph(path, suffix):
    model = native.load(path)
    found = back(model, suffix).model
    assert compiled(found).rates.tolist() == compiled(model).rates.tolist()
    assert (found.studies, found.scenarios) == (model.studies, model.scenarios)
    if model.template is None and all(state.position for state in model.states.values()):
        assert dumps(found) == dumps(with_start_written(model))


@pytest.mark.parametrize("suffix", [".graphml", ".dot"])
def test_a_half_drawn_model_survives_as_a_graph(suffix):
    model = with_start_written(
        diagram.change(diagram.change(pumps(), [4], trigger=Rate("")), [5], trigger=Rate("2*"))
    )
    assert back(model, suffix).model == model


@pytest.mark.parametrize("suffix", [".graphml", ".dot", ".drn"])
def test_a_model_too_large_to_draw(suffix, tmp_path):
    units = [{"name": f"U{at}", "failure": f"{at + 1}e-3", "repair": "1"} for at in range(9)]
    model = templated("components", components=units, works="U0 or U1")
    found = through(model, tmp_path / f"large{suffix}").model
    assert found.packed.blueprint.size == 512
    assert_agrees(figures(found, ())["mttf"], figures(model, ())["mttf"], 1e-12)


@pytest.mark.parametrize("suffix", [".drn", ".sm"])
@pytest.mark.parametrize(
    ("name", "feature"),
    [
        ("proof-tests", "inspections"),
        ("flights", "phases"),
        ("ageing", "age"),
        ("fixed-repair", "durations"),
    ],
)
def test_what_would_give_wrong_numbers_is_refused(name, feature, suffix, tmp_path):
    with pytest.raises(ModelError, match=f"only constant rates.*{feature}"):
        catalogue.write(example(name), tmp_path / f"x{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "suffix", "words"),
    [
        (pumps(), ".drn", "no λ and μ to vary"),
        (pumps(), ".sm", "λ as lambda"),
        (pumps(), ".sm", "Left out: the layout"),
        (replace(pumps(), scenarios={"Slow": {"μ": "0.01"}}), ".sm", "scenarios"),
        (replace(pumps(), measures={"m": "2*mttf"}), ".drn", "measures (m)"),
        (replace(pumps(), repairs=False), ".dot", "switched off"),
        (diagram.change(pumps(), [1], tags=("down",)), ".drn", "“down” as down_tag"),
        (diagram.change(pumps(), [4], trigger=Rate("1 - exp(-1e-12)")), ".sm", "lose digits"),
        (pumps().with_items({9: State("a\x01")}), ".graphml", "control characters"),
        (reference("solve/mixed-start"), ".sm", "start probabilities"),
        (reference("templates/machine-shop"), ".graphml", "template"),
        (example("proof-tests"), ".dot", "inspections"),
    ],
)
def test_what_is_lost_is_named(model, suffix, words):
    assert words in " ".join(catalogue.export(model, suffix).lost)
