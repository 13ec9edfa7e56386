import math
import re
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relgui.analysis.checks.all_checks import checks
from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.model.errors import ModelError
from relgui.templates.catalogue import generate
from tests import oracle
from tests.compare import assert_agrees
from tests.samples import templated

RATE = st.integers(1, 9)


@st.composite
def systems(draw):
    parts = []
    for name in "ABC"[: draw(st.integers(1, 3))]:
        stages = draw(st.integers(1, 2))
        failure = draw(st.lists(RATE, min_size=stages, max_size=stages))
        repair = draw(st.lists(st.integers(0, 9), min_size=stages, max_size=stages))
        parts.append(
            {"name": name, "count": draw(st.integers(1, 2)), "failure": failure, "repair": repair}
        )
    needs = [draw(st.integers(1, part["count"])) for part in parts]
    least = draw(st.integers(1, len(parts)))
    tests = ", ".join(f"{part['name']} >= {need}" for part, need in zip(parts, needs, strict=True))
    keys = {
        "components": parts,
        "works": f"atleast({least}, {tests})",
        "crews": draw(st.sampled_from([None, 1, 2])),
        "fails_while_down": draw(st.booleans()),
        "repairs_while_down": draw(st.booleans()),
        "cutoff": draw(st.sampled_from([None, None, 2])),
    }
    return keys, needs, least


def told_apart(keys, needs, least):
    """Follows every unit on its own, and only then counts like ones together."""
    parts = keys["components"]
    units = [at for at, part in enumerate(parts) for _ in range(part["count"])]

    def is_up(state):
        working = Counter(
            at for at, stage in zip(units, state, strict=True) if stage < len(parts[at]["failure"])
        )
        return sum(working[at] >= need for at, need in enumerate(needs)) >= least

    def lumped(state):
        return tuple(stage for _, stage in sorted(zip(units, state, strict=True)))

    states, arrows = [(0,) * len(units)], Counter()
    for state in states:
        moves = []
        if is_up(state) or keys["fails_while_down"]:
            moves += [
                (u, 1, parts[at]["failure"][state[u]])
                for u, at in enumerate(units)
                if state[u] < len(parts[at]["failure"])
            ]
        if is_up(state) or keys["repairs_while_down"]:
            queue = [
                u for u, at in enumerate(units) if state[u] and parts[at]["repair"][state[u] - 1]
            ]
            queue.sort(key=lambda u: (units[u], -state[u]))
            moves += [
                (u, -1, parts[units[u]]["repair"][state[u] - 1]) for u in queue[: keys["crews"]]
            ]
        for unit, step, rate in moves:
            target = lumped((*state[:unit], state[unit] + step, *state[unit + 1 :]))
            if sum(target) <= (keys["cutoff"] or math.inf):
                states += [target] * (target not in states)
                arrows[state, target] += rate
    return states, arrows, is_up


def signature(states, arrows, is_up, level):
    """Tells chains apart whatever their states are called, by refining on each state's arrows."""
    colours = {state: (is_up(state), level(state)) for state in states}
    for _ in range(4):
        around = {state: [] for state in states}
        for (source, target), rate in arrows.items():
            around[source].append((float(rate), colours[target]))
        colours = {state: hash((colours[state], *sorted(around[state]))) for state in states}
    return sorted(colours.values())


@settings(max_examples=150)
@given(systems())
def test_a_generated_model_equals_a_naive_enumeration(system):
    chain = compiled(templated("components", **system[0]))
    blueprint, arrows = chain.blueprint, Counter()
    for source, target, rate in zip(
        blueprint.transitions.sources.tolist(),
        blueprint.transitions.targets.tolist(),
        chain.rates,
        strict=True,
    ):
        arrows[source, target] += rate
    made = signature(
        range(blueprint.size),
        arrows,
        lambda s: not blueprint.states.down[s],
        lambda s: int(blueprint.states.levels[s]),
    )
    assert made == signature(*told_apart(*system), lambda state: sum(state) + 1)
    assert len(set(blueprint.states.names)) == blueprint.size


@settings(max_examples=30)
@given(st.lists(st.tuples(RATE, RATE), min_size=2, max_size=6), st.data())
def test_independent_components_equal_the_product_formula(rates, data):
    check_product_formula(rates, data.draw(st.integers(1, len(rates))), 1e-12)


def test_ten_components_which_are_uniformised_equal_it_too():
    check_product_formula([(1 + k % 3, 2 + k % 5) for k in range(10)], 3, 1e-11)


def check_product_formula(rates, least, tolerance):
    parts = [{"name": f"U{k}", "failure": f"{a}e-3", "repair": b} for k, (a, b) in enumerate(rates)]
    works = f"atleast({least}, {', '.join(part['name'] for part in parts)})"
    got = solve(templated("components", components=parts, works=works), ["0.3", "1e7"]).data
    for view, time in ((got["long_run"], math.inf), *zip(got["at"], (0.3, 1e7), strict=True)):
        out = [a / 1000 / (a / 1000 + b) * -math.expm1(-(a / 1000 + b) * time) for a, b in rates]
        down = sum(
            math.prod(1 - q if up else q for q, up in zip(out, state, strict=True))
            for state in product((0, 1), repeat=len(rates))
            if sum(state) < least
        )
        assert_agrees(view, {"unavailability": down}, tolerance)


@pytest.mark.parametrize("counted", [True, False])
def test_five_units_with_a_crew_each(counted):
    names = "A" if counted else "ABCDE"
    parts = [{"name": name, "count": 5 // len(names), "failure": 4, "repair": 2} for name in names]
    got = solve(templated("components", components=parts, works=" or ".join(names), crews=5)).data
    assert_agrees(got["long_run"], {"unavailability": 32 / 243}, 1e-14)


def test_rates_stay_symbolic_and_names_say_what_has_failed():
    parts = [
        {
            "name": "Main pump",
            "count": 3,
            "failure": "T",
            "failure_as": "mean time",
            "repair": "μ + 1",
        },
        {"name": "Z", "failure": ["λ", "λ"], "repair": "500", "repair_as": "inspection interval"},
    ]
    blueprint = generate(templated("components", components=parts, works='"Main pump" >= 2 AND Z'))
    assert {"3*(1/T)", "2*(μ + 1)", "λ", "2/500"} <= set(blueprint.transitions.rates.texts)
    assert {"All working", "Main pump×2 failed; Z degraded", "Main pump, Z failed"} <= set(
        blueprint.states.names
    )


def test_a_common_cause_with_unlike_rates():
    parts = [
        {"name": "A", "failure": "0.01", "repair": 1},
        {"name": "B", "failure": "0.03", "repair": 2},
    ]
    model = templated(
        "components",
        components=parts,
        works="A or B",
        common_causes=[{"members": ["A", "B"], "beta": "0.1"}],
    )
    arrows = [
        (0, 1, "0.009"),
        (0, 2, "0.029"),
        (0, 3, "0.001"),
        (1, 3, "0.03"),
        (2, 3, "0.01"),
        (1, 0, 1),
        (2, 0, 2),
    ]
    mttf, _ = oracle.moments(oracle.generator(4, arrows), [Fraction(1), 0, 0, 0], [0, 0, 0, 1])
    assert_agrees(solve(model).data, {"mttf": float(mttf)}, 1e-13)


@pytest.mark.parametrize("crews", [1, None])
@pytest.mark.parametrize("cutoff", [1, 2, 3])
def test_the_cut_off_bounds_hold_and_are_of_use(crews, cutoff):
    parts = [
        {"name": name, "count": 2, "failure": f"{k + 1}e-3", "repair": 0.5}
        for k, name in enumerate("ABC")
    ]
    keys = {"components": parts, "works": "A and (B or C)", "crews": crews}
    whole, cut = (
        solve(templated("components", **keys, cutoff=most), ["100"]).data for most in (None, cutoff)
    )
    bounds = cut["cutoff"]
    for key, bound in (("long_run", bounds["long_run"]), ("at", bounds["at"][0])):
        one, other = (
            (data["at"][0] if key == "at" else data[key])["probabilities"] for data in (whole, cut)
        )
        gap = sum(abs(value - other.get(name, 0)) for name, value in one.items()) / 2
        assert gap <= bound < 200 * gap
    assert 0 < bounds["mttf_at_least"] <= whole["mttf"]
    assert any("Truncation" in warning for warning in cut["warnings"])


def many(count, **keys):
    parts = [{"name": f"U{k}", "failure": 1, "repair": 9} for k in range(count)]
    return templated(
        "components", components=parts, works=" and ".join(p["name"] for p in parts), **keys
    )


def test_a_template_past_the_limit_is_refused_with_its_count():
    with pytest.raises(ModelError, match=f"{2**60:,} states"):
        generate(many(60))
    with pytest.raises(ModelError, match=f"{sum(math.comb(60, k) for k in range(6)):,} states"):
        generate(many(60, cutoff=5))


def test_only_reachable_states_are_made_however_many_components_there_are():
    got = solve(many(80, fails_while_down=False)).data
    assert_agrees(got, {"states": 81, "long_run": {"availability": 9 / 89}}, 1e-13)


@given(
    st.recursive(
        st.sampled_from(["A", "B", "C", "D >= 2", "D"]),
        lambda inner: st.builds(
            str.format,
            st.sampled_from(["({} and {} and {})", "({} or {}) and {}", "atleast(2, {}, {}, {})"]),
            inner,
            inner,
            inner,
        ),
        max_leaves=9,
    )
)
def test_cut_sets_are_the_least_down_states(works):
    parts = [{"name": name, "count": 1 + 2 * (name == "D"), "failure": 1} for name in "ABCD"]
    model = templated("components", components=parts, works=works)
    blueprint = generate(model)
    down = [
        Counter({n: int(c[s]) for n, c in blueprint.from_template.failed_units.items() if c[s]})
        for s in range(blueprint.size)
        if blueprint.states.down[s]
    ]
    least = [cut for cut in down if not any(other < cut for other in down)]
    data = checks(model).data
    assert sorted(map(str, data["cut_sets"])) == sorted(str(dict(cut)) for cut in least)
    assert set(data["single_points_of_failure"]) == {
        name for cut in least if cut.total() == 1 for name in cut
    }
    assert not [pair for pair in combinations(data["cut_sets"], 2) if pair[0] == pair[1]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"works": "A and b"}, "“works”: There is no component “b”. Did you mean “B”?"),
        ({"works": "A B"}, "At character 3"),
        ({"works": "(A"}, "It ends where “)” should follow"),
        ({"works": "A >= 1.5"}, "whole number"),
        ({"crew": 1}, "Did you mean “crews”?"),
        ({"crews": "-1"}, "“crews”: “-1” will not do"),
        ({"components": [{"name": "A"}]}, "row 1, “failure”: This must be given"),
        (
            {"components": [{"name": "A", "failure": [1, 2, 3], "repair": [1, 2]}]},
            "each of 3 stages",
        ),
        ({"components": [{"name": "A", "failure": 1}] * 2}, "row 2, “name”: Another component"),
        ({"common_causes": [{"members": ["A", "B"], "beta": 2}]}, "from 0 to 1"),
    ],
)
def test_faults_name_their_field(change, words):
    keys = {"components": [{"name": name, "failure": 1} for name in "AB"], "works": "A or B"}
    with pytest.raises(ModelError, match=re.escape(words)):
        generate(templated("components", **keys | change))
