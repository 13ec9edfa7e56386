"""One table of exact answers, and random stiff chains, through every method."""

import json
import math
from functools import cache
from random import Random

import pytest

from relgui.analysis.checks.all_checks import checks
from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.solutions.choose import solve_chain
from relgui.solve.accuracy import LARGE_DIGITS
from tests import oracle
from tests.compare import assert_agrees
from tests.samples import REFERENCE, reference
from tests.solve import methods

TABLE = sorted(path.name.split(".")[0] for path in (REFERENCE / "solve").glob("*.expected.json"))
SHOWS_AS = {
    "dense": "Grassmann",
    "small groups": "sparse elimination",
    "reordered skyline": "sparse elimination",
    "sweeps": "sweeps on excursions",
    "sweeps with many anchors": "sweeps on excursions",
    "blocked elimination of a group": "blocked elimination",
    "uniformisation": "uniformisation",
    "uniformisation in threads": "uniformisation",
    "resolvent": "Chebyshev",
    "resolvent by sweeps": "Chebyshev",
    "resolvent with many steps": "Chebyshev",
}


@pytest.fixture(params=methods.METHODS)
def method(request, monkeypatch):
    methods.use(request.param, monkeypatch)
    return request.param


def estimates(view, want):
    """Each result beside its right value, and the probability that limits its digits."""
    is_transient = hasattr(view, "times")
    for name, value in want.items():
        if name == "probabilities" and len(getattr(view, "times", [0])) == 1:
            found = view.probabilities.row(0) if is_transient else view.probabilities
            names = view.solution.chain.blueprint.states.names
            for state, p in value.items():
                yield state, found[names.index(state)], p, p if is_transient else 1
        elif isinstance(value, float) and name != "t":
            least = min(value, want.get("reliability", 1)) if name == "hazard" else value
            yield name, view.measure(name)[0], value, least if is_transient else 1


def assert_honest(found, method):
    """Each result has the digits that its method promises, and every digit it claims is right."""
    found = list(found)
    for name, got, want, probability in found:
        promised = LARGE_DIGITS
        if probability < methods.DECAYED:
            promised = methods.DIGITS_AFTER_DECAY.get(method, promised)
        assert got.digits >= promised, name
        # With no squaring, the hazard is left undefined once R(t) is out of range.
        undefined = name == "hazard" and math.isnan(got.value) and not promised
        if got.digits and not undefined:
            assert_agrees({name: got.value}, {name: want}, 10.0**-got.digits)
    assert sum(got.digits >= LARGE_DIGITS for _, got, *_ in found) > len(found) / 2


def compared(model, want):
    solution = solve_chain(compiled(model))
    for name in ("mttf", "mttf_sd"):
        if name in want:
            yield name, getattr(solution, name)[0], float(want[name]), 1
    yield from estimates(solution.steady_state, want.get("long_run", {}))
    for at in want.get("at", ()):
        yield from estimates(solution.at(at["t"]), at)
        yield from estimates(solution.at([at["t"], at["t"] / 2]), at)


@pytest.mark.parametrize("name", TABLE)
def test_the_table_of_exact_answers(name, method):
    run = json.loads((REFERENCE / "solve" / f"{name}.expected.json").read_text("utf-8"))[0]
    assert_honest(compared(reference(f"solve/{name}"), run["expect"]), method)


@cache
def random_case(seed):
    *chain, time = oracle.random_case(Random(seed), 7)
    want = oracle.answers(*chain, time)
    want["at"][0]["t"] = time
    return oracle.model_of(*chain), want


@pytest.mark.parametrize("seed", [1, 2, 3, 12, 14, 132])
def test_random_stiff_chains_have_the_digits_they_claim(seed, method):
    assert_honest(compared(*random_case(seed)), method)


def test_each_method_is_the_one_that_runs(method):
    assert SHOWS_AS[method] in solve(reference("solve/five-units"), ["3"]).method


@pytest.mark.parametrize("name", ["five-units", "network", "two-endings", "disease", "ring"])
def test_the_structure_is_the_same_without_networkx(name, monkeypatch):
    want = checks(reference(f"solve/{name}")).data
    methods.use("small groups", monkeypatch)
    got = checks(reference(f"solve/{name}")).data
    for key in (
        "absorbing",
        "unreachable",
        "closed_classes",
        "critical_weak",
        "critical_strong",
        "levels",
    ):
        assert got[key] == want[key]
