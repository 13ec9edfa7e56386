"""Storm, in exact arithmetic where it can, agrees with relgui on the models that relgui exports."""

from dataclasses import replace

import pytest

from relgui.analysis.compile import compiled
from relgui.formats import catalogue
from relgui.model.edits import diagram
from relgui.model.records import Parameter
from relgui.model.triggers import Rate
from tests.formats.awkward import NAMES, TAGS, figures
from tests.samples import example, pumps, reference

storm = pytest.importorskip("stormpy", reason="stormpy is an optional extra")

SYSTEMS = ["oven", "circuit", "five-units", "machine-shop", "disease", "network"]


def built(model, path, exact=False):
    catalogue.write(model, path)
    number = storm.Rational if exact else float
    if path.suffix == ".drn":
        return storm.build_model_from_drn[number](str(path))
    return storm.build_model[number](storm.parse_prism_program(str(path), prism_compatibility=True))


def answer(chain, question):
    (start,) = chain.initial_states
    return float(storm.model_checking(chain, storm.parse_property(question))[start])


def awkward():
    model = pumps()
    for key, name in enumerate(NAMES[:3], start=1):
        model = diagram.change(model, [key], name=name + NAMES[3] + "λ", tags=tuple(TAGS[key::2]))
    model = diagram.change(model, [2], rewards={"time": "3*μ", "cost": "2"})
    model = diagram.change(model, [5], rewards={"cost": "100"})
    model = diagram.add_transition(diagram.add_transition(model, 1, 3, "0"), 3, 3, "2")
    model = diagram.add_transition(model, 1, 2, "S*1/4000 + 10^-5 + 20 FIT + 2^-min(s, 20)*rate")
    values = {"S": "2*rate", "rate": "3 %/(1 + 1)", "s": "9", "lambda": "1/year", "idle": ""}
    more = {name: Parameter(value, "a\nnote λ") for name, value in values.items()}
    return replace(model, title="Two\nlines", parameters={**model.parameters, **more})


@pytest.mark.parametrize("suffix", [".sm", ".drn"])
@pytest.mark.parametrize("name", [*SYSTEMS, "awkward"])
def test_the_systems(name, suffix, tmp_path):
    model = awkward() if name == "awkward" else example(name)
    exact = built(model, tmp_path / f"x{suffix}", exact=True)
    mttf = figures(model, ())["mttf"]
    assert answer(exact, 'T=? [F "down"]') == pytest.approx(mttf, rel=1e-12, abs=0)
    time = min(round(mttf / 2), 2000)
    ours = figures(model, [str(time)])
    assert answer(exact, 'S=? ["down"]') == pytest.approx(
        ours["long_run"]["unavailability"], rel=1e-12, abs=0
    )
    for reward, value in ours["long_run"]["rewards"].items():
        assert answer(exact, f'R{{"{reward}"}}=? [S]') == pytest.approx(value, rel=1e-12, abs=0)
    # Storm’s transient solver is good for about six digits.
    failing = answer(built(model, tmp_path / f"x{suffix}"), f'P=? [F<={time} "down"]')
    assert failing == pytest.approx(ours["at"][0]["unreliability"], rel=1e-5, abs=0)


def test_the_constants_are_live(tmp_path):
    text = catalogue.export(pumps(), ".sm").data.decode().replace("mu = 0.1;", "mu = 0.01;")
    (path := tmp_path / "x.sm").write_text(text, "utf-8")
    program = storm.parse_prism_program(str(path), prism_compatibility=True)
    chain = storm.build_model[storm.Rational](program)
    assert answer(chain, 'R{"time"}=? [F "down"]') == pytest.approx(6500, rel=1e-12)


@pytest.mark.parametrize(
    "rate", ["exp(-μ)", "sqrt(λ)", "-log(μ)", "max(λ, 2, μ)", "2^-μ", "sin(μ)"]
)
def test_functions(rate, tmp_path):
    model = diagram.change(pumps(), [4], trigger=Rate(rate))
    chain = built(model, tmp_path / "x.sm")
    assert chain.exit_rates[0] == pytest.approx(compiled(model).rates[0], rel=1e-14)


@pytest.mark.parametrize("suffix", [".sm", ".drn"])
def test_each_start_is_an_initial_state(suffix, tmp_path):
    model = reference("solve/mixed-start")
    assert len(built(model, tmp_path / f"x{suffix}").initial_states) == len(model.start) > 1
