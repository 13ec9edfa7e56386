import random
from dataclasses import replace

import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.solutions.choose import solve_chain
from relgui.analysis.structure.lumping import Lumping
from relgui.analysis.structure.merging import merged
from relgui.formats import native
from relgui.launch import main
from relgui.model.edits import diagram
from relgui.model.errors import ModelError
from relgui.model.triggers import Rate
from relgui.studies.catalogue import read_study, run_study
from tests.compare import assert_agrees
from tests.plant import every, model_of, random_plant
from tests.samples import example, pumps, templated

NAMES = "ABCDEFGH"


def reduced(model, *states, **keys):
    chosen = {"merge": "chosen states", "states": [{"state": name} for name in states]}
    return run_study(model, read_study({"kind": "reduce", **(chosen if states else {}), **keys}))


def eight(parameters, failure, **keys):
    parts = [{"name": name, "failure": failure.format(name), "repair": "μ"} for name in NAMES]
    return templated(
        "components", parameters, components=parts, works=f"atleast(6, {', '.join(NAMES)})", **keys
    )


def figures(model):
    data = solve(model, ["500"]).data
    at = {
        key: data["at"][0][key] for key in ("unreliability", "mean_unavailability", "accumulated")
    }
    return {"mttf": data["mttf"], "at": at, "down": data["long_run"]["unavailability"]}


@pytest.mark.parametrize("keys", [{}, {"crews": 2}])
def test_eight_like_components_become_nine_states(keys):
    model = eight({"λ": "1e-3", "μ": "0.1"}, "λ", **keys)
    found = reduced(model)
    assert (solve(model).data["states"], found.data["states"]) == (256, 9)
    assert "8*λ" in [arrow.trigger.text for arrow in found.model.transitions.values()]
    for values in ({}, {"λ": "0.37", "μ": "0.002"}):
        assert_agrees(
            figures(found.model.with_values(values)), figures(model.with_values(values)), 1e-11
        )


def test_equal_values_are_not_equal_rates_unless_that_is_asked_for():
    model = eight({"μ": "0.1"} | {f"λ_{name}": "1e-3" for name in NAMES}, "λ_{}")
    found = reduced(model)
    assert (found.data["states"], "there are 9" in found.notes[0].message) == (256, True)
    assert reduced(model, equal_values=True).data["states"] == 9
    tied = model.with_values({f"λ_{name}": "λ_A" for name in NAMES[1:]})
    assert reduced(tied).data["states"] == 9


def test_rates_are_compared_as_algebra():
    arrows = [
        ("ab", "λ"),
        ("ac", "λ"),
        ("bd", "2λ"),
        ("cd", "c*2*λ"),
        ("cd", "λ*(2 - 2c)"),
        ("bc", "7"),
    ]
    model = model_of("uuud", arrows, parameters={"λ": "0.01", "c": "0.5"})
    assert list(reduced(model).data["groups"].values()) == [["a"], ["b", "c"], ["d"]]
    for different in (
        diagram.change(model, [2], rewards={"pay": "1"}),
        diagram.change(model, [7], rewards={"pay": "1"}),
        diagram.change(model, [7], trigger=Rate("0.02")),
        replace(model, measures={"own": "p(b)"}),
    ):
        assert reduced(different).data["states"] == 4


@pytest.mark.parametrize("seed", range(15))
def test_a_reduced_random_model_has_the_same_answers(seed):
    chance = random.Random(seed)
    pairs = [a + b for a in "abcdef" for b in "abcdef" if a != b]
    arrows = [
        (p, chance.choice(["λ", "λ", "2λ"]))
        for p in pairs
        if chance.random() < 0.25 or p in ("ab", "be")
    ]
    tests = [every(50, *((p, "0.3") for p in chance.sample(pairs, 2)))] * (seed % 2)
    model = model_of("uuuudd", arrows, parameters={"λ": "0.01"}, inspections=tests)
    assert_agrees(figures(reduced(model).model), figures(model), 1e-10)


def test_a_chosen_merge_says_whether_it_is_exact_and_how_far_results_move():
    assert reduced(example("like-fans"), "A, B failed", "A, C failed").data["exact"] is False
    found = reduced(pumps(), "Both up", "One up")
    # The merged state fails at 1 over the mean up time, 51 000 h, where the MTTF was 51 500 h.
    assert found.data["changes"]["MTTF"] == pytest.approx(51000 / 51500 - 1, rel=1e-3)
    assert "not exact" in found.verdict
    exact = model_of("uuud", [("ab", 1), ("ac", 2), ("bd", 3), ("cd", 3)])
    assert reduced(exact, "b", "c").data["exact"] is True
    with pytest.raises(ModelError, match="Up and down"):
        reduced(pumps(), "One up", "None")


@pytest.mark.parametrize(
    ("name", "mttf"),
    [
        ("two-pumps", 1500),
        ("like-fans", 1e4 * 11 / 6),
        ("fixed-repair", 300),
        ("proof-tests", 250_000),
    ],
)
def test_the_system_unattended(name, mttf):
    data = solve(replace(example(name), repairs=False)).data
    assert (data["mttf"], data["long_run"]["availability"]) == (pytest.approx(mttf, rel=1e-12), 0)


def test_the_command_saves_the_smaller_model(tmp_path, capsys):
    native.save(example("like-fans"), tmp_path / "fans.relgui")
    assert main(["reduce", str(tmp_path / "fans.relgui"), "-o", str(tmp_path / "less.relgui")]) == 0
    assert "8 states become 4" in capsys.readouterr().out
    assert list(native.load(tmp_path / "less.relgui").state_ids) == [
        "All working",
        "1 failed",
        "2 failed",
        "A, B, C failed",
    ]


@pytest.mark.parametrize("seed", range(10))
def test_twin_states_merge_under_inspections_phases_and_ageing(seed):
    kinds, arrows, schedules, phases = random_plant(random.Random(seed))
    if seed % 3 == 0:
        arrows.append(("ab", "x*weibull(2, 30)"))
    twin = {chr(97 + at): chr(97 + at + len(kinds)) for at in range(len(kinds))} | {"a": "a"}
    doubled = [
        arrow
        for (one, other), rate in arrows
        for arrow in [(one + other, f"0.25*{rate}"), (one + twin[other], f"0.75*{rate}")]
        + [(twin[one] + other, rate)] * (one != "a")
    ]
    for each in schedules:
        each["moves"] += [m | {"from": twin[m["from"]]} for m in each["moves"] if m["from"] != "a"]
    keys = {"inspections": schedules, "phases": phases, "parameters": {"x": 1, "y": 1}}
    model = model_of(kinds * 2, doubled, mission_time="20", **keys)
    groups = Lumping(model, compiled(model)).coarsest()
    assert len(groups) <= len(kinds) + 1  # the start's twin is never reached
    shares = {members[0]: "1" for members in groups}
    smaller = merged(model, compiled(model).blueprint, groups, shares, in_place=False)
    before, after = (
        solve_chain(compiled(m.with_values(dict.fromkeys({"x"} & {*m.parameters}, "1.7")))).at(20)
        for m in (model, smaller)
    )
    for name in ("unreliability", "mean_unavailability", "expected_failures"):
        assert after.measure(name).values == pytest.approx(
            before.measure(name).values, rel=1e-8, abs=0
        )
