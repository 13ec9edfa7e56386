from dataclasses import replace

import pytest

from relgui.analysis.checks.all_checks import checks
from relgui.analysis.results.answers import solve
from relgui.model.edits import diagram
from tests.compare import assert_agrees
from tests.samples import pumps, reference


@pytest.mark.parametrize(
    ("name", "natural"),
    [
        ("oven", [1, 2, 2, 3]),
        ("circuit", [1 + number.bit_count() for number in range(16)]),
        ("five-units", [1, 2] + [3] * 9),
        ("machine-shop", list(range(1, 20))),
        ("disease", [1, 2, 3, 4]),
        ("network", [1, 2, 2, 2, 3, 3, 3, 4]),
    ],
)
def test_the_five_systems_get_their_natural_levels_unaided(name, natural):
    model = reference(f"solve/{name}")
    data = checks(diagram.change(model, model.states, level=None)).data
    assert (list(data["levels"].values()), data["levels_guessed"]) == (natural, True)


def test_mixed_recoverability():
    model = reference("solve/network").with_values({"λ21": "0"})
    assert checks(model).data["recoverability"] == "mixed"


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        (lambda model: model, None),
        (lambda model: diagram.add_transition(model, 4, 1, "1"), "one_absorbing_last_state"),
        (lambda model: model.with_values({"λ12": "0"}), "entered_from_the_level_before"),
        (lambda model: model.with_values({"λ24": "0"}), "later_levels_can_fail_too"),
        (lambda model: diagram.change(model, [3], level=2), "no_arrow_within_a_level"),
        (
            lambda model: diagram.change(model.with_values({"λ12": "0"}), [2], level=1),
            "one_first_state",
        ),
    ],
)
def test_each_condition_of_form_can_fail_alone(change, broken):
    verdicts = checks(change(reference("solve/disease"))).data["well_formed"]
    assert [key for key, holds in verdicts.items() if not holds] == [broken] * bool(broken)


def test_endings_first_failures_and_paths():
    data = checks(reference("solve/two-endings")).data
    endings = [{"states": ["Shut down", "Restarting"], "probability": 0.99}, {"probability": 0.01}]
    assert_agrees(
        data,
        {"endings": endings, "first_failures": [{"state": "Hazard", "probability": 0.01}]},
        1e-13,
    )
    ways = [0.05 / 0.065 * 0.12 / 0.14, 0.01 / 0.065, 0.05 / 0.065 * 0.02 / 0.14, 0.005 / 0.065]
    assert_agrees(
        checks(reference("solve/disease")).data["paths"], [{"probability": p} for p in ways], 1e-13
    )
    unavailability = 2e-4 / 1.0202
    assert_agrees(
        checks(pumps()).data["first_failures"], [{"frequency": 0.1 * unavailability}], 1e-13
    )


def test_a_repair_typed_as_the_wrong_thing_is_suspected():
    messages = [
        problem["message"]
        for problem in checks(pumps().with_values({"λ": "1000"})).data["problems"]
    ]
    assert ["times slower" in message for message in messages] == [True]


def test_sets_can_be_measured_and_named_as_down():
    model = replace(
        reference("solve/disease"),
        measures={"strong": "p(critical_strong)", "ill": 'p(degraded) - p("s2")'},
    )
    at = solve(model, ["20"]).data["at"][0]
    assert_agrees(
        at["measures"], dict.fromkeys(("strong", "ill"), at["probabilities"]["s3"]), 1e-13
    )
    assert_agrees(solve(replace(model, down="not s1")).data, {"mttf": 1 / 0.065}, 1e-13)


def test_a_model_with_no_cycle_is_never_guessed_to_recover():
    model = reference("solve/disease").with_values({"λ24": "0.5"})
    assert checks(diagram.change(model, model.states, level=None)).data["recoverability"] == "none"
