"""Where a model starts: `--start`, a start that is guessed, and rounded start probabilities."""

import json

import pytest

import relgui
from relgui.formats import native
from relgui.launch import main
from tests.samples import templated

LINE = "From,To,Rate\nOne,Down,0.002\nTwo,One,0.004\n"


def run(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture(params=["a.csv", "a.dot"])
def line(request, tmp_path):
    graph = "digraph { One -> Down [rate=0.002]; Two -> One [rate=0.004] }"
    (path := tmp_path / request.param).write_text(LINE if "csv" in request.param else graph)
    return path


def test_a_guessed_start_is_a_warning_until_one_is_chosen(line, capsys):
    guessed, chosen = run(capsys, "solve", line), run(capsys, "solve", line, "--start", "Two")
    assert (guessed["mttf"], chosen["mttf"]) == pytest.approx((500, 750), rel=1e-13)
    assert "its first state, “One”. Choose another with --start" in guessed["warnings"][0]
    assert chosen["warnings"] == []
    assert "its first state, “One”" in relgui.load(line).solve()["warnings"][0]
    from_api = relgui.load(line, start="Two").solve()
    assert (from_api["mttf"], from_api["warnings"]) == (pytest.approx(750, rel=1e-13), [])


def test_other_commands_take_the_start(line, tmp_path, capsys):
    formula = run(capsys, "formula", line, "mttf", "--start", "Two")
    assert formula["value"] == pytest.approx(750, rel=1e-13)
    run(capsys, "convert", line, "--start", "Two", "-o", tmp_path / "b.relgui")
    assert run(capsys, "solve", tmp_path / "b.relgui")["mttf"] == pytest.approx(750, rel=1e-13)
    run(capsys, "report", line, "--start", "Two", "-o", tmp_path / "b.html")
    assert "It starts in “Two”" in (tmp_path / "b.html").read_text("utf-8")


def test_an_unknown_start_is_refused(line, capsys):
    assert main(["solve", str(line), "--start", "Twoo"]) == 1
    assert "no state “Twoo”. Did you mean “Two”?" in capsys.readouterr().err


@pytest.mark.parametrize("others", [0, 9])
def test_a_template_starts_elsewhere_with_the_values_that_are_set(others, tmp_path, capsys):
    parts = [{"name": f"P{at}", "failure": "1e-3", "repair": "1"} for at in range(others)]
    parts.append({"name": "Fan", "count": "n", "failure": "0.01"})
    model = templated("components", {"n": "2"}, components=parts, works="Fan")
    native.save(model, path := tmp_path / "a.relgui")
    found = run(capsys, "solve", path, "--set", "n=3", "--start", "Fan failed", "--at", "100")
    assert found["mttf"] == pytest.approx(100 / 2 + 100, rel=1e-9)
    assert found["at"][0]["unavailability"] == pytest.approx(0.39957640089372803, rel=1e-8)
    assert "The template is left out" in found["warnings"][0]


def started(starts):
    """State k fails after a mean time of 100 k."""
    model = relgui.MarkovModel()
    model.add_state("Z", "down")
    for at, start in enumerate(starts, start=1):
        model.add_state(f"S{at}", initial=start)
        model.add_transition(f"S{at}", "Z", f"1/{100 * at}")
    return model


@pytest.mark.parametrize(
    ("starts", "mttf"),
    [
        (["0.333333"] * 3, 200),
        (["33%"] * 3, 200),
        (["0,17"] * 6, 350),
        (["3.33e-1"] * 3, 200),
        (["0.13", "0.88"], (13 + 176) / 1.01),
        (["1/3", "0.667"], (100 / 3 + 133.4) / (1 / 3 + 0.667)),
    ],
)
def test_rounded_start_probabilities_are_rescaled(starts, mttf, tmp_path, capsys):
    started(starts).save(path := tmp_path / "a.relgui")
    found = run(capsys, "solve", path)
    assert found["mttf"] == pytest.approx(mttf, rel=1e-13)
    assert "rescaled" in found["warnings"][0]
    assert run(capsys, "formula", path, "mttf")["value"] == pytest.approx(mttf, rel=1e-13)
    assert [state.initial for state in native.load(path).states.values()][1:] == starts


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "From,To,Rate,From start\nA,Down,1,33.3%\nB,Down,0.5,33.3%\nC,Down,0.25,33.3%"),
        (
            "a.dot",
            "digraph { A [start=0.333]; B [start=0.333]; C [start=0.333]; A -> Down [rate=1]; "
            "B -> Down [rate=0.5]; C -> Down [rate=0.25] }",
        ),
    ],
)
def test_an_imported_start_is_rescaled(name, text, tmp_path, capsys):
    (tmp_path / name).write_text(text)
    found = run(capsys, "solve", tmp_path / name)
    assert found["mttf"] == pytest.approx(7 / 3, rel=1e-13)
    assert "rescaled" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    "starts",
    [["0.9"], ["0.5", "0.4"], ["0.330"] * 3, ["1", "1"], ["1.0", "0.01"], ["0.332"] * 3],
)
def test_a_greater_miss_is_refused(starts):
    with pytest.raises(relgui.ModelError, match="must add up to 1"):
        started(starts).solve()
