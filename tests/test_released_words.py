"""Text that programs and saved files rely on keeps the first release's words."""

import json
from dataclasses import replace

import pytest

from relgui.formats import native
from relgui.launch import main
from relgui.studies.catalogue import read_study, run_study
from tests.samples import templated

# As the first release pinned them, but with a shorter curve.
PINNED = {
    "time_unit": "h",
    "figures": {
        "Availability, long run": ["0.999925990699457", 12, "7.400930054314944e-05"],
        "MTTF": ["341666.6666666666", 12, "nan"],
    },
    "curve": "reliability",
    "t": "0 1",
    "values": "1 1",
    "complements": "",
    "inputs": {
        "λ": "1e-4",
        "μ": "0.02",
        "the mission time": "1 year",
        "repairs": "on",
        "A": "",
        "A: name": "A",
        "A: count": "3",
        "A: failure": "λ",
        "A: failure as": "rate",
        "A: repair": "μ",
        "A: repair as": "rate",
        "“The system works if”": "A >= 2",
        "“Repair crews”": "enough",
        "“Units fail while the system is down”": "yes",
        "“Repair goes on while it is down”": "yes",
        "“Most failures at once”": "3",
        "the diagram": "16ceb0c0b9cb",
    },
}
COMPARE = {"measures": "availability; mttf", "between": "before and after"}


def two_of_three(cutoff=3):
    units = [{"name": "A", "count": "3", "failure": "λ", "repair": "μ"}]
    values = {"λ": "1e-4", "μ": "0.02"}
    return templated("components", values, components=units, works="A >= 2", cutoff=cutoff)


def study(kind, model=None, **keys):
    return run_study(model or two_of_three(), read_study({"kind": kind, **keys}))


def test_results_pinned_by_the_release_are_still_matched():
    findings = study("compare", pinned=PINNED, **COMPARE)
    assert findings.data["measures"] == ["Availability, long run", "MTTF"]
    columns = findings.data["columns"]
    assert columns["Pinned"] == pytest.approx(columns["Now"], rel=1e-12)
    assert [note.message for note in findings.notes] == [
        "Now edit the model, to see before and after."
    ]
    assert findings.tables[0].columns[0].cells[0] == "Availability, steady state"


def test_results_are_pinned_under_the_released_keys():
    pinned = study("compare", **COMPARE).offers[0].settings["pinned"]
    assert list(pinned["figures"]) == list(PINNED["figures"])
    assert pinned["inputs"] == PINNED["inputs"]


def test_a_changed_truncation_is_named_as_the_form_names_it():
    notes = study("compare", two_of_three(cutoff=4), pinned=PINNED, **COMPARE).notes
    assert notes[-1].message == "Changed since pinning: “Truncate at (failures)” from 3 to 4."


def test_lumping_keeps_the_keys_of_its_changes():
    assert list(study("reduce").data["changes"]) == [
        "MTTF",
        "Unavailability, long run",
        "Failure frequency, long run",
        "Unreliability at 1 year",
        "Mean unavailability at 1 year",
    ]


@pytest.mark.parametrize(
    ("measure", "name"),
    [
        ("availability", "Availability, long run"),
        ("failure_frequency", "Failure frequency, long run (/h)"),
    ],
)
def test_a_trend_keeps_the_name_of_its_measure(measure, name):
    vary = [{"parameter": "λ", "values": "1e-4..1e-3"}]
    assert study("trend", measure=measure, against="parameter", vary=vary).data["y"] == name


@pytest.mark.parametrize(
    ("title", "key"),
    [("Simulate", "runs"), ("Monte Carlo", "runs"), ("Reduce", "groups"), ("Lumping", "groups")],
)
def test_a_saved_study_answers_to_its_released_title_too(title, key, tmp_path, capsys):
    studies = (read_study({"kind": "simulate", "runs": 100}), read_study({"kind": "reduce"}))
    path = tmp_path / "model.relgui"
    native.save(replace(two_of_three(), studies=studies), path)
    assert main(["study", str(path), title, "--json"]) == 0
    assert key in json.loads(capsys.readouterr().out)
