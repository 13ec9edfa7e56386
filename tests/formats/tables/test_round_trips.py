import csv
import io
import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from relgui.analysis.compile import compile_blueprint
from relgui.analysis.results.answers import solve
from relgui.bundled import resource
from relgui.formats import catalogue, native
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.records import Kind, Parameter, State, Transition, tidy_name
from relgui.model.triggers import Rate
from relgui.report.json_output import as_json
from tests.compare import assert_agrees
from tests.formats.tables.helpers import rates
from tests.samples import pumps, reference

HOSTILE = [
    "=1+1", "<b>x</b>", "$a_{", '"; x', "'=x", "-1", "+a", "@b", "007", "1,0", "1.500", "#N/A",
    "TRUE", "From", "To", "Rate", "Kind", "Start", "[1 0; 0 1]", "a|b", "---", "_x0001_", "Down",
    "sep=;", '="x"',
]  # fmt: skip
TEXTS = ["λ", "2λ", "1e-9", "1.234", "0.1234567890123456789", "3/year", "1/(8 h)", "1/30/24", "0,5"]


@st.composite
def models(draw):
    letters = st.characters(codec="utf-8", exclude_categories=["Cc", "Cf", "Cn"])
    name = st.sampled_from(HOSTILE) | st.text(letters, min_size=1, max_size=5).map(tidy_name)
    names = draw(st.lists(name.filter(bool), min_size=1, max_size=6, unique=True))
    ends = st.integers(1, len(names))
    starts = draw(st.lists(ends, min_size=1, max_size=2, unique=True))
    items = [
        State(name, draw(st.sampled_from(Kind)), f"1/{len(starts)}" * (key in starts))
        for key, name in enumerate(names, start=1)
    ]
    items += draw(
        st.lists(st.builds(Transition, ends, ends, st.sampled_from(TEXTS).map(Rate)), max_size=9)
    )
    return Model(
        time_unit=draw(st.sampled_from(["h", "year", "s"])),
        parameters={"λ": Parameter("1e-3")},
        items=dict(enumerate(items, start=1)),
    )


def states(model):
    return {
        state.name: (state.kind, model.scope.exact(model.start.get(key, "0")))
        for key, state in model.states.items()
    }


def results(model):
    """But for the assumptions, which name the template that a workbook does not keep."""
    return {**json.loads(as_json(solve(model, ["500"]))), "assumptions": []}


def through(model, path):
    catalogue.write(model, path)
    return catalogue.read(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
@settings(max_examples=60)
@given(models())
def test_states_kinds_start_and_rates_come_back(tmp_path_factory, suffix, model):
    back = through(model, tmp_path_factory.getbasetemp() / f"a{suffix}").model
    assert (states(back), back.time_unit) == (states(model), model.time_unit)
    assert rates(back) == pytest.approx(rates(model), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "path", sorted(resource("examples").rglob("*.relgui")), ids=lambda p: p.stem
)
def test_every_example_comes_back_from_a_workbook(path, tmp_path):
    model = native.load(path)
    found = through(model, tmp_path / "a.xlsx")
    back, before, after = found.model, compile_blueprint(model), compile_blueprint(found.model)
    assert not found.warnings
    assert (back.title, back.notes, back.mission) == (model.title, model.notes, model.mission)
    assert (back.scenarios.keys(), after.measures) == (model.scenarios.keys(), before.measures)
    assert list(after.states.names) == list(before.states.names)
    assert list(back.parameters) == list(model.parameters)
    assert [s.position for s in model.states.values()] in (
        [],
        [s.position for s in back.states.values()],
    )
    if before.size < 40 and not before.from_template.safety:
        assert_agrees(results(back), results(model), 1e-12)


@pytest.mark.parametrize("name", ["imperfect-test", "flights", "weibull"])
def test_a_workbook_holds_what_csv_refuses(name, tmp_path):
    model = reference(f"timed/{name}")
    with pytest.raises(ModelError, match="constant rates alone"):
        catalogue.export(model, ".csv")
    back = through(model, tmp_path / "a.xlsx").model
    assert_agrees(results(back), results(model), 1e-12)


def test_what_is_lost_is_named():
    (lost,) = catalogue.export(pumps(), ".csv").lost
    assert lost.endswith("parameters (rates are written as numbers) and positions.")
    assert not catalogue.export(pumps(), ".xlsx").lost
    assert "the template" in catalogue.export(reference("templates/storage"), ".xlsx").lost[0]


def test_a_name_like_a_formula_stays_text():
    model = pumps()
    model = model.with_items({1: replace(model.states[1], name="=1+1")})
    text = catalogue.export(model, ".csv").data.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text)))[1][:3] == ["'=1+1", "One up", "0.002"]
    sheet = load_workbook(io.BytesIO(catalogue.export(model, ".xlsx").data))["Transitions"]
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["D2"].value) == ("=1+1", "s", 0.002)
