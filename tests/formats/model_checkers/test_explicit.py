"""PRISM’s explicit files and Storm’s .drn, as those tools write them."""

import json
from pathlib import Path

import pytest

from relgui.formats import catalogue
from relgui.formats.model_checkers import drn_reader, lines
from relgui.launch import main
from relgui.model.errors import ModelError
from tests.compare import assert_agrees
from tests.formats.awkward import figures

# Two pumps and one crew. Up to a factor, the long-run probabilities are 5000, 100 and 1.
PUMPS = {"mttf": 51500.0, "long_run": {"unavailability": 1 / 5101}}
DRN = """// Two pumps
@type: CTMC
@parameters

@reward_models
output calls
@nr_states
3
@model
state 0 !0.1 [0, 0] failed "all out"
\taction 0 [0, 0]
\t\t1 : 0.10000000000000001
state 1 !1.101 [1, 0]
\taction fix [0, 2]
\t\t0 : 1e-03
\t\t1 : 1
\t\t2 : 1/10
state 2 !0.002 [2, 0] init
\taction 0 [0, 0]
\t\t1 : .002
"""
PARAMETRIC = """@type: CTMC
@parameters
l m
@placeholders
$0 : (2 * (l))/(1)
@reward_models

@nr_states
3
@model
state 0 !$0 init
//[n=2\t& ok]
\taction 0
\t\t1 : $0
state 1 !l+m
//[n=1\t& ok]
\taction 0
\t\t0 : m
\t\t2 : ((l)^2)/(l)
state 2 !m down
//[n=0\t& !ok]
\taction 0
\t\t1 : m
"""
PRISM = {
    "x.tra": "# Transitions (CTMC)\n3 4\n0 1 0.1 fix\n1 0 1e-3\n1 2 1/10 fix\n2 1 .002\n",
    "x.lab": '# Labels\n0="init" 1="deadlock" 2="down"\n0: 2\n2: 0\n',
    "x.sta": "(n,busy)\n0:(0,true)\n1:(1,true)\n2:(2,false)\n",
    "x1.srew": '# Reward structure "output"\n# State rewards\n3 2\n1 1\n2 2\n',
    "x1.trew": "3 0\n",
    "x2.trew": "3 2\n1 2 50\n0 1 50\n",
}
OUTSIDE = Path(__file__).parents[4] / "shared" / "outside"
LISTING = OUTSIDE / "outside.expected.json"
RUNS = json.loads(LISTING.read_text("utf-8")) if LISTING.exists() else [{"file": "absent"}]


def prism(folder, **changes):
    for name, text in (PRISM | {k.replace("_", "."): v for k, v in changes.items()}).items():
        if text is not None:
            (folder / name).write_text(text, "utf-8")
    return catalogue.read(folder / "x.tra")


def test_drn_with_labels_rewards_and_a_loop_that_earns():
    found = drn_reader.loads(DRN)
    assert_agrees(figures(found.model), PUMPS, 1e-13)
    rewards = {"output": 10100 / 5101, "calls": 2 * 1.101 * 100 / 5101}
    assert_agrees(figures(found.model)["long_run"]["rewards"], rewards, 1e-13)
    assert found.model.states[1].tags == ("failed", "all out")
    assert found.model.transitions[4].trigger.text == "0.1"
    assert not found.warnings


def test_drn_with_parameters_and_valuations():
    model = drn_reader.loads(PARAMETRIC).model
    assert list(model.state_ids) == ["n=2 & ok", "n=1 & ok", "n=0 & !ok"]
    assert_agrees(figures(model.with_values({"l": "1e-3", "m": "0.1"})), PUMPS, 1e-13)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_drn_as_windows_saves_it_and_in_several_chunks(encoding, tmp_path, monkeypatch):
    clean = drn_reader.loads(DRN).model
    monkeypatch.setattr(lines, "_CHUNK", 20)
    text = DRN.replace("\t", "  ").replace("\n", " \r\n\r\n")
    (path := tmp_path / "X.DRN").write_bytes(text.encode(encoding))
    assert catalogue.read(path).model == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CTMC", "MDP", "Markov decision process"),
        ("CTMC", "DTMC", "discrete-time"),
        ("CTMC", "Markov Automaton", "Markov automaton"),
        ("@type", "type", "not a Storm"),
        ("\n3\n", "\n4\n", "should have 4 states, but ends after 3"),
        ("\n3\n", "\n99999999999\n", "the limit is"),
        ("2 : 1/10", "7 : 1/10", "Line 17: There is no state 7"),
        ("1e-03", "-1e-03", "Line 15: .*cannot be negative"),
        ("1e-03", "nan", "Line 15: “nan” should be a number"),
        ("2 : 1/10", "2 0.1", "Line 17: “2 0.1” should be"),
        ("\t\t1 : 1\n", "action 1\n", "Line 16: .*second action"),
        ("[1, 0]", "[1]", "Line 13: It should have 2 rewards"),
        ("state 1", "state 2", "Line 13: State 1 should come next"),
    ],
)
def test_drn_faults(old, new, message):
    with pytest.raises(ModelError, match=message):
        drn_reader.loads(DRN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\t\t1 : .002\n", "", "Is a line missing?"),
        (" init", "", "the first, “0”, is the start"),
        ("[1, 0]", "[1, 0] init", "equally likely"),
        ("[1, 0]", "[1, 0] down", "“failed” or “down”"),
    ],
)
def test_drn_guesses_are_told(old, new, words):
    found = drn_reader.loads(DRN.replace(old, new))
    (warning,) = filter(None, [*found.warnings, found.guessed_start])
    assert words in warning


def test_a_reward_never_hides_a_measure():
    assert drn_reader.loads(DRN.replace("output", "mttf")).model.reward_names == ["mttf_", "calls"]


@pytest.mark.parametrize(
    "transitions",
    [
        PRISM["x.tra"],
        "3 4\n0 0.1:1\n1 1e-3:0 0.1:2:fix\n2 0.002:1",
        "\n3  4\r\n2 1 2E-3\r\n1\t2\t.1\r\n1 0 .001\r\n0 1 .1",
    ],
)
def test_prism_files(transitions, tmp_path):
    found = prism(tmp_path, x_tra=transitions)
    assert list(found.model.state_ids) == ["n=0, busy=true", "n=1, busy=true", "n=2, busy=false"]
    assert_agrees(figures(found.model), PUMPS, 1e-13)
    rewards = {"output": 10100 / 5101, "reward2": 5 * 101 / 5101}
    assert_agrees(figures(found.model)["long_run"]["rewards"], rewards, 1e-13)
    assert not found.warnings


def test_another_chains_files_are_left_alone(tmp_path):
    assert prism(tmp_path, x2_tra="9 0\n", x2_trew="9 0\n").model.reward_names == ["output"]


def test_with_no_labels_the_start_is_a_guess(tmp_path):
    assert "no x.lab" in prism(tmp_path, x_lab=None).warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x_tra": "2 3 4\n0 0 1 0.5\n"}, r"\(MDP\)"),
        ({"x_tra": "2 3 4 2\n"}, r"\(POMDP\)"),
        ({"x_tra": "# Transitions (DTMC)\n1 1\n0 0 1\n"}, r"\(DTMC\)"),
        ({"x_tra": "2 3\n0 0 0.9\n0 1 0.1\n1 1 1\n"}, "add up to 1"),
        ({"x_tra": "3 4\n0 1 0.1\n"}, "cut short"),
        ({"x_tra": "3 1\n0 3 0.1\n"}, "Line 2: There is no state 3"),
        ({"x_tra": "3 1\n0 0 1 0.5\n"}, "Line 2: It should have the form"),
        ({"x_tra": ""}, "empty"),
        ({"x_lab": '0="init"\n1: 5\n'}, "In x.lab.*Line 2: No label has the number “5”"),
        ({"x_sta": "(n)\n0:(0)\n"}, "In x.sta.*has 3"),
        ({"x1_srew": "4 0\n"}, "In x1.srew.*for 4 states"),
        ({"x2_trew": "3 1\n0 2 5\n"}, "In x2.trew.*no such transition"),
    ],
)
def test_prism_faults(changes, message, tmp_path):
    with pytest.raises(ModelError, match=message):
        prism(tmp_path, **changes)


@pytest.mark.skipif(not LISTING.exists(), reason="other tools’ files are not part of the project")
@pytest.mark.parametrize("run", RUNS, ids=lambda run: run["file"])
def test_published_answers(run, capsys):
    assert main([run["verb"], str(OUTSIDE / run["file"]), *run["args"], "--json"]) == 0
    assert_agrees(json.loads(capsys.readouterr().out), run["expect"], run["tolerance"])


def test_many_variables_make_short_names(tmp_path):
    rows = "".join(f"{n}:({n},true,false,7)\n" for n in range(3))
    model = prism(tmp_path, x_sta="(n,a,b,k)\n" + rows).model
    assert (model.states[1].name, "n, a, b, k" in model.notes) == ("(0,T,F,7)", True)
