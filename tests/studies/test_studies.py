import math
import multiprocessing
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy import stats

import relgui
from relgui.drawing.colours import DARK
from relgui.formats import native
from relgui.model.edits import diagram, parameters
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.report.plots.readout import readout
from relgui.report.plots.rendering import picture
from relgui.report.text import as_text
from relgui.runtime import parallel, progress
from relgui.studies.catalogue import STUDIES, read_study, run_study
from tests.compare import assert_agrees
from tests.samples import example, pumps, reference, templated


def study(model, kind, **keys):
    return run_study(model, read_study({"kind": kind, **keys}))


def vary(name, values, scale="linear"):
    return {"parameter": name, "values": values, "scale": scale}


def mttf(failure=1e-3, repair=0.1):
    return (3 * failure + repair) / (2 * failure**2)


def unit():
    return diagram.delete(pumps(), [1])


PLAIN = ["one-unit", "coverage", "common-cause", "raid-6"]
SUBJECTS = {"uncertainty": ["field-data"], "durations": ["fixed-repair"], "reduce": ["like-fans"]}


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind in STUDIES for name in SUBJECTS.get(kind, PLAIN)]
)
def test_every_study_works_as_it_is_first_offered(kind, name):
    model = example(name)
    found = study(model, kind, **STUDIES[kind].starting_settings(model))
    if found.derivation:
        assert found.derivation.equations
        assert " = " in as_text(found)
        return
    assert found.tables[0].title in as_text(found)
    if kind != "reduce":
        drawn = picture(found.plots[0], DARK, 480, 240, 1)
        assert readout(drawn, 300, 100).heading


def test_a_sweep_of_two_parameters():
    found = study(
        pumps(),
        "sweep",
        measure="MTTF",
        points=3,
        vary=[vary("λ", "1e-4..1e-2", "log"), vary("μ", "1/(8 h); 0,5")],
    )
    want = [[mttf(failure, repair) for failure in (1e-4, 1e-3, 1e-2)] for repair in (0.125, 0.5)]
    assert_agrees(found.plots[0].surface.z.tolist(), want, 1e-12)


def test_an_invalid_point_is_marked_and_does_not_end_the_sweep():
    model = templated("redundancy", units=3, needed=2, failure=1, standby="cold")
    found = study(model, "sweep", measure="mttf", vary=[vary("units", "1..3")])
    first, *rest = found.data["rows"]
    assert "more than the 1 units" in first["invalid"]
    assert_agrees(rest, [{"value": 0.5}, {"value": 1.0}], 1e-13)
    assert "invalid at 1 of 3 points" in found.data["warnings"][0]


def test_a_family_of_curves():
    rows = study(
        unit(), "sweep", measure="reliability@t", until="2000", vary=[vary("λ", "1e-3; 2e-3")]
    ).data["rows"]
    for row in rows:
        assert_agrees(
            row["values"], [math.exp(-row["parameters"]["λ"] * t) for t in row["t"]], 1e-12
        )
    assert (len(rows), rows[0]["t"][-1]) == (2, 2000)


def test_scenarios_side_by_side():
    model = replace(pumps(), scenarios={"Slow": {"μ": "0.01"}, "Broken": {"μ": "-1"}})
    data = study(model, "compare", measures="mttf; mdt").data
    assert_agrees(
        data["columns"], {"Base": [mttf(), 10.0], "Slow": [mttf(repair=0.01), 100.0]}, 1e-12
    )
    assert "“Broken” is invalid" in data["warnings"][0]


def test_a_continuous_optimum_inside_the_range():
    # 1000 λ/(λ + μ) + 50 μ is least where (λ + μ)² = 20 λ.
    data = study(
        unit(),
        "optimize",
        measure="1000*unavailability + 50*μ",
        vary=[vary("μ", "0.001..10", "log")],
    ).data
    assert_agrees(data["best"], {"μ": math.sqrt(0.02) - 1e-3}, 1e-6)
    assert_agrees(data, {"value": 100 * math.sqrt(0.02) - 0.05}, 1e-12)


def test_two_continuous_parameters_under_a_requirement():
    # With μ = 999 λ on the bound, μ + 1e-3/λ is least at λ = sqrt(1e-3/999).
    ranges, need = (
        [vary("λ", "1e-5..1e-1", "log"), vary("μ", "0.01..100", "log")],
        {"condition": "availability >= 0.999"},
    )
    data = study(unit(), "optimize", measure="μ + 1e-3/λ", vary=ranges, require=[need]).data
    assert_agrees(data["best"], {"λ": math.sqrt(1e-3 / 999)}, 1e-5)
    assert_agrees(data, {"value": 2 * math.sqrt(0.999)}, 1e-8)


def test_goal_seek_keeps_its_digits_at_twelve_nines():
    keys = {"goal": "a target", "measure": "availability", "vary": [vary("μ", "1..1e12", "log")]}
    assert_agrees(
        study(unit(), "optimize", target="0.999999999999", **keys).data["best"],
        {"μ": 1e-3 * (1e12 - 1)},
        1e-10,
    )
    assert not study(unit(), "optimize", target="0.5", **keys).data["feasible"]


def test_an_infeasible_request_shows_the_nearest():
    data = study(
        pumps(),
        "optimize",
        measure="μ",
        vary=[vary("μ", "0.1..1")],
        require=[{"condition": "mttf >= 1e9"}],
    ).data
    assert_agrees(data, {"best": None, "feasible": False, "nearest": {"best": {"μ": 1.0}}}, 1e-9)
    assert "Nothing in these ranges" in data["warnings"][0]


def test_when_a_falling_measure_leaves_a_level_near_one():
    data = study(unit(), "when", measure="reliability", reaches="1 - 1e-14", until="1").data
    want = {
        "intervals": [[0.0, 1e-11]],
        "b10": -1000 * math.log(0.9),
        "median": 1000 * math.log(2),
        "worst_hazard": 1e-3,
    }
    assert_agrees(data, want, 1e-11)


def test_every_interval_and_peak_of_an_oscillation():
    data = study(reference("solve/ring"), "when", measure="p(A)", reaches="1/3", until="12").data
    # p(A) = 1/3 + (2/3) exp(-3t/2) cos(√3 t/2)
    zeros = [(k + 0.5) * math.pi * 2 / math.sqrt(3) for k in range(3)]
    assert_agrees(data["intervals"], [[0.0, zeros[0]], zeros[1:]], 1e-8)
    assert_agrees(data["peaks"], [{"t": 5 * math.pi / 3 * 2 / math.sqrt(3)}], 1e-4)


def test_a_hump_that_barely_passes_the_level_is_not_missed():
    line = diagram.set_rate(diagram.delete(pumps(), [6, 7]), 4, "λ")
    level = math.exp(-1) * (1 - 1e-9)
    data = study(line, "when", measure='p("One up")', reaches=repr(level), until="1e5").data
    want = [float(-1000 * mpmath.lambertw(-level, branch)) for branch in (0, -1)]
    assert_agrees(data["intervals"], [want], 1e-9)


def test_a_trend_agrees_with_scipy():
    data = study(unit(), "trend", measure="reliability", until="3000", exponential=True).data
    x = np.arange(1, 31) * 100.0
    fit = stats.linregress(x, np.exp(-x / 1000))
    slope = {"value": fit.slope, "standard_error": fit.stderr, "p": fit.pvalue}
    want = {
        "r": fit.rvalue,
        "slope": slope,
        "intercept": {"standard_error": fit.intercept_stderr},
        "exponential": {"a": 1.0, "b": -1e-3},
    }
    assert_agrees(data, want, 1e-9)


def test_a_nearly_straight_trend_keeps_its_standard_error():
    """The residuals are those of c x², so the answer needs no subtraction of near-equal sums."""
    x, curvature = np.arange(-15.0, 16), 2.0**-34
    table = {"x": x.tolist(), "y": (x + curvature * x**2).tolist()}
    slope = study(unit(), "trend", against="table", table=table).data["slope"]
    want = curvature * np.std(x**2, ddof=2) / np.linalg.norm(x)
    assert slope["standard_error"] == pytest.approx(want, rel=1e-5, abs=0)


def test_listing_the_studies_loads_no_solver():
    code = "import sys, relgui.studies.catalogue; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "relgui.studies.sweep.form" in loaded
    heavy = ("scipy", "matplotlib", "relgui.analysis.solutions")
    assert not [name for name in loaded if name.startswith(heavy) or name.endswith(".calculation")]


def test_a_table_over_time():
    earning = diagram.change(diagram.delete(unit(), [7]), [2], rewards={"x": "3"})
    data = study(earning, "timetable", measures="reliability; accumulated_x", times="0; 1 day").data
    want = {
        "reliability": [1.0, math.exp(-0.024)],
        "accumulated_x": [0.0, -3000 * math.expm1(-0.024)],
    }
    assert_agrees(data, {"t": [0.0, 24.0], "values": want}, 1e-12)


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        (
            "sensitivity",
            {"measure": "mtff"},
            "“measure”: There is no measure, reward or parameter “mtff”. Did you mean “mttf”?",
        ),
        ("sensitivity", {"measure": "reliability"}, "needs a time, as in reliability@100"),
        ("sensitivity", {"measure": "mdt@5"}, "takes no time"),
        ("when", {"measure": "p(Nowhere)"}, "no state or tag “Nowhere”"),
        (
            "sweep",
            {"measure": "mttf", "vary": [vary("μ", "2..1")]},
            "row 1, “values”: The range must run",
        ),
        ("sweep", {"measure": "mttf", "vary": [vary("μ", "0..1", "log")]}, "above 0"),
        (
            "sweep",
            {"measure": "mttf", "points": 1000, "vary": [vary("μ", "0..1"), vary("λ", "0..1")]},
            "the limit is 100,000",
        ),
        (
            "optimize",
            {"measure": "mttf", "vary": [vary("μ", "1..2")], "require": [{"condition": "mttf"}]},
            "then <= or >=",
        ),
        ("compare", {"mesures": "mttf"}, "Did you mean “measures”?"),
    ],
)
def test_faults_name_their_field(kind, keys, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        study(pumps(), kind, **keys)


def test_renames_reach_studies_and_measures():
    saved = read_study({"kind": "sweep", "measure": "p(None)@1/μ", "vary": [vary("μ", "λ..1")]})
    model = replace(pumps(), studies=(saved,), measures={"risk": "2*p(None)"})
    model = diagram.rename_state(parameters.rename_parameter(model, "μ", "repair"), 3, "No pump")
    assert model.studies[0]["measure"] == 'p("No pump")@1/repair'
    assert (model.studies[0]["vary"][0]["parameter"], model.measures["risk"]) == (
        "repair",
        '2*p("No pump")',
    )


SWEEP = {"measure": "mttf", "points": 40, "vary": [vary("μ", "0.025..1")]}
SWEPT = [{"value": mttf(repair=k / 40)} for k in range(1, 41)]


def test_a_caller_can_replace_the_executor(tmp_path):
    class Counting(ThreadPoolExecutor):
        batches = 0

        def submit(self, *arguments):
            self.batches += 1
            return super().submit(*arguments)

    native.save(pumps(), tmp_path / "a.relgui")
    with Counting(2) as executor:
        rows = relgui.load(tmp_path / "a.relgui").study("sweep", executor=executor, **SWEEP)["rows"]
    assert executor.batches > 1
    assert_agrees(rows, SWEPT, 1e-12)


def test_processes_give_the_same_and_none_is_left():
    children = []

    with parallel.sharing(parallel.processes, 0):
        with progress.watched_by(lambda *_: children.extend(multiprocessing.active_children())):
            assert_agrees(study(pumps(), "sweep", **SWEEP).data["rows"], SWEPT, 1e-12)

        def cancel(*_):
            if multiprocessing.active_children():
                raise progress.CancelledError

        with progress.watched_by(cancel), pytest.raises(progress.CancelledError):
            study(pumps(), "sweep", **SWEEP)
    assert children
    assert multiprocessing.active_children() == []


def test_a_trend_needs_no_model():
    table = {"x": [1, 2, 3, 4], "note": [0, 0, 0, 0], "y": [2, 4, None, 8]}
    data = study(Model(), "trend", against="table", table=table, y="Y").data
    assert_agrees(data, {"n": 3, "slope": {"value": 2.0}}, 1e-14)
    assert "1 of 4 points" in data["warnings"][0]


def test_an_optimum_near_0_of_a_probability_that_is_also_near_1():
    data = study(unit(), "optimize", measure="reliability@1e5", vary=[vary("λ", "1e-9..1e-3")]).data
    assert_agrees(data, {"best": {"λ": 1e-3}, "value": math.exp(-100)}, 1e-9)


def test_searches_over_wide_linear_ranges():
    ranges, need = (
        [vary("μ", "0..1000"), vary("λ", "1e-9..0.1")],
        [{"condition": "unavailability <= 1e-6"}],
    )
    data = study(unit(), "optimize", measure="μ + 1e-6/λ", vary=ranges, require=need).data
    assert_agrees(data, {"value": 2 * math.sqrt(1 - 1e-6)}, 1e-6)
    data = study(
        unit(), "optimize", goal="a target", measure="mttf", target="1e16", vary=[vary("λ", "0..1")]
    ).data
    assert_agrees(data["best"], {"λ": 1e-16}, 1e-10)


def test_the_nearest_is_found_however_far_off_the_requirement_is():
    need = [{"condition": "unavailability <= 1e-30"}]
    data = study(unit(), "optimize", measure="μ", vary=[vary("μ", "0.1..10")], require=need).data
    assert_agrees(data["nearest"]["best"], {"μ": 10.0}, 1e-9)


@pytest.mark.parametrize(
    ("measure", "level"), [("unavailability", "1/101"), ("unreliability", "1")]
)
def test_an_asymptote_is_never_reached(measure, level):
    assert (
        study(unit(), "when", measure=measure, reaches=level, until="1e7").data["intervals"] == []
    )


def test_a_set_near_1_keeps_its_digits():
    data = study(unit(), "when", measure='p("One up")', reaches="1 - 1e-12", until="1").data
    assert_agrees(data["intervals"], [[0.0, -math.log1p(-1.01e-10) / 0.101]], 1e-11)


def test_a_trend_of_values_too_near_1_for_a_double():
    mirror = reference("solve/mirror")
    up, down = (
        study(mirror, "trend", measure=name, until="1000").data
        for name in ("availability", "unavailability")
    )
    assert_agrees(up, {"r": -down["r"], "slope": {"value": -down["slope"]["value"]}}, 1e-12)


@pytest.mark.parametrize("size", [1e-200, 1e100])
def test_a_trend_at_any_scale(size):
    table = {"x": [size / 3, size / 1.5, size], "y": [1, 3, 2]}
    assert_agrees(
        study(Model(), "trend", against="table", table=table).data,
        {"r": 0.5, "slope": {"value": 1.5 / size}},
        1e-12,
    )


@pytest.mark.parametrize(
    ("kind", "key"), [("when", "measure"), ("timetable", "measures"), ("trend", "measure")]
)
def test_a_measure_that_does_not_change_with_time(kind, key):
    assert study(pumps(), kind, **{key: "mttf"}).plots[0].curves[0].y == pytest.approx(
        mttf(), rel=1e-12
    )


def test_a_target_for_a_measure_of_failure_is_a_ceiling():
    keys = {"goal": "a target", "measure": "unavailability", "vary": [vary("μ", "1; 10; 100; 1e3")]}
    model = unit().with_values({"λ": "1"})
    # The unavailabilities are 1/2, 1/11, 1/101 and 1/1001.
    assert study(model, "optimize", target="0.05", **keys).data["best"] == {"μ": 100}
    assert study(model, "optimize", target=">= 0.05", **keys).data["best"] == {"μ": 10}
