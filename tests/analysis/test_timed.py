import json
import math
import random
from fractions import Fraction

import mpmath
import pytest

from relgui.analysis.answers import solve
from relgui.analysis.compile import compiled
from relgui.analysis.curve_request import CurveRequest
from relgui.analysis.curves import curves
from relgui.analysis.solution import solve_chain
from relgui.analysis.studies.catalogue import STUDIES, read_study, run_study
from relgui.formats.native_reader import loads
from relgui.formats.native_writer import dumps
from relgui.model.edits.parameters import rename_parameter
from relgui.model.errors import ModelError
from tests.compare import assert_agrees
from tests.samples import example, recipe, reference, renumbered

PLANT = ["proof-tests", "safety-function", "flights", "ageing", "fixed-repair"]


def model_of(kinds, arrows, **keys):
    """States are called a, b, c and so on. A kind is u or d."""
    states = [
        {"name": chr(97 + at), "kind": "up" if k == "u" else "down"} for at, k in enumerate(kinds)
    ]
    transitions = [
        {"from": ends[0], "to": ends[1], **(how if isinstance(how, dict) else {"rate": how})}
        for ends, how in arrows
    ]
    content = {"format": "relgui", "version": 1, "states": states, "transitions": transitions}
    return loads(json.dumps(content | keys))


def every(interval, *moves, **keys):
    listed = [{"from": ends[0], "to": ends[1], "probability": chance} for ends, chance in moves]
    return {"every": interval, "moves": listed, **keys}


def study(model, kind, **keys):
    return run_study(model, read_study({"kind": kind, **keys}))


def random_plant(chance):
    size = chance.randint(2, 4)
    names = [chr(97 + at) for at in range(size)]
    pairs = [a + b for a in names for b in names if a != b]
    arrows = [
        (p, f"{chance.randint(1, 9)}e{chance.randint(-7, 0)}*{chance.choice('xy')}")
        for p in pairs
        if ord(p[1]) == ord(p[0]) + 1 or chance.random() < 0.3
    ]
    schedules = [
        every(
            chance.choice([2, 3, 6]),
            *((p, chance.choice(["0.3", "0.25"])) for p in chance.sample(pairs, 2)),
            first=chance.choice([0, 1, 6, 9]),
        )
        for _ in range(chance.randint(1, 2))
    ]
    phases = [
        {"duration": 1, "set": {"x": "3*x"}},
        {"duration": 2, "set": {"y": "0.5"}},
    ] * chance.randint(0, 1)
    return "u" * (size - 1) + "d", arrows, schedules, phases


def stepped(kinds, arrows, schedules, phases, *, stopped):
    """Hour by hour, in 60 digits: the probabilities, and then the time down and the failures."""
    size, down = len(kinds), len(kinds) - 1

    def hour(x, y):
        q = mpmath.zeros(size + 2)
        for ends, text in arrows:
            i, j = (ord(end) - 97 for end in ends)
            rate = mpmath.mpf(text[:-2]) * {"x": x, "y": y}[text[-1]] * (not stopped or i != down)
            q[i, j], q[i, i], q[i, size + 1] = (
                q[i, j] + rate,
                q[i, i] - rate,
                q[i, size + 1] + rate * (j == down),
            )
        q[down, size] = 1
        return mpmath.expm(q)

    def jump(schedule):
        matrix = mpmath.eye(size + 2)
        for move in schedule["moves"]:
            i, j = ord(move["from"]) - 97, ord(move["to"]) - 97
            p = mpmath.mpf(move["probability"]) * (not stopped or i != down)
            matrix[i, j], matrix[i, i], matrix[i, size + 1] = (
                matrix[i, j] + p,
                matrix[i, i] - p,
                matrix[i, size + 1] + p * (j == down),
            )
        return matrix

    hours = [hour(3, 1), hour(1, 0.5), hour(1, 0.5)] if phases else [hour(1, 1)] * 3

    def span(begin, end):
        matrix = mpmath.eye(size + 2)
        for now in range(begin, end):
            for s in schedules:
                matrix *= (
                    jump(s) if now >= s["first"] and (now - s["first"]) % s["every"] == 0 else 1
                )
            matrix *= hours[now % 3]
        return matrix

    return span


@pytest.mark.parametrize("seed", range(20))
def test_inspections_and_phases_against_plain_stepping(seed):
    kinds, arrows, schedules, phases = case = random_plant(random.Random(seed))
    model = model_of(
        kinds, arrows, inspections=schedules, phases=phases, parameters={"x": 1, "y": 1}
    )
    size, far = len(kinds), 2**140
    with mpmath.workdps(90):
        whole, first = (stepped(*case, stopped=way) for way in (False, True))
        late, failed = (
            span(0, 12) * span(12, 18) ** 1000 * span(12, 15) for span in (whole, first)
        )
        settled, gone = (span(0, 12) * span(12, 18) ** far for span in (whole, first))
        end = 12 + 6 * far
        wanted = {
            "mttf": float(end - gone[0, size]),
            "long_run": {
                "unavailability": float(settled[0, size] / end),
                "failure_frequency": round(float(settled[0, size + 1] / end), 38),
            },
            "at": [
                {
                    "unavailability": float(whole(0, 6)[0, size - 1]),
                    "unreliability": float(first(0, 6)[0, size - 1]),
                },
                {
                    "unreliability": float(failed[0, size - 1]),
                    "mean_unavailability": float(late[0, size] / 6015),
                    "expected_failures": float(late[0, size + 1]),
                },
            ],
        }
    assert_agrees(solve(model, ["6", "6015"]).data, wanted, 1e-11)
    assert renumbered(loads(dumps(model))) == renumbered(model)


def test_a_tested_unit_in_closed_form():
    rate, interval = 1e-9, 0.1
    model = model_of("ud", [("ab", rate)], inspections=[every("0.1", ("ba", 1))])
    x = rate * interval
    wanted = {
        "mttf": 1 / rate,
        "mttf_sd": 1 / rate,
        "long_run": {"unavailability": x / 2 - x * x / 6, "mdt": interval / 2 * (1 + x / 6)},
        # 0.3 is the instant of a test, though as a float it is not three times 0.1.
        "at": [
            {"unavailability": -math.expm1(-x)},
            {"unavailability": -math.expm1(-x), "reliability": math.exp(-1)},
        ],
    }
    assert_agrees(solve(model, ["0.3", "1e9"]).data, wanted, 1e-12)


def test_a_test_can_cause_the_failure_and_can_cost():
    schedule = every(10, ("ab", "0.2"))
    schedule["moves"][0]["rewards"] = {"cost": -7}
    data = solve(model_of("ud", [], inspections=[schedule]), ["10", "25"]).data
    wanted = {
        "mttf": 50.0,
        "mttf_sd": 10 * math.sqrt(0.8) / 0.2,
        "until_failure": {"cost": -7.0},
        "at": [{"unreliability": 0.0}, {"expected_failures": 0.36, "accumulated": {"cost": -2.52}}],
    }
    assert_agrees(data, wanted, 1e-12)
    assert data["warnings"] == []


def test_intervals_that_never_line_up_still_give_figures_at_a_time():
    model = model_of(
        "ud",
        [("ab", "1e-3")],
        inspections=[every("100", ("ba", 1)), every("100*sqrt(2)", ("ba", 1))],
    )
    data = solve(model, ["150"]).data
    assert data["at"][0]["unavailability"] == pytest.approx(
        -math.expm1(-1e-3 * (150 - 100 * 2**0.5)), rel=1e-12
    )
    assert math.isnan(data["mttf"])
    assert "do not line up" in data["warnings"][0]


@pytest.mark.parametrize("shape", [0.2, 0.5, 1, 3.5, 20])
def test_a_weibull_life_to_eight_digits(shape):
    times = [1e-6, 30, 1000, 1200]
    data = solve(model_of("ud", [("ab", f"weibull({shape}, 1000)")]), list(map(str, times))).data
    first, second = (1000**n * math.gamma(1 + n / shape) for n in (1, 2))
    hazards = [(time / 1000) ** shape for time in times]
    wanted = {
        "mttf": first,
        "mttf_sd": math.sqrt(second - first**2),
        "at": [{"unreliability": -math.expm1(-h), "reliability": math.exp(-h)} for h in hazards],
    }
    assert_agrees(data, wanted, 1e-8)
    assert data["digits"] >= 7


def test_a_stiff_ageing_chain_is_a_constant_one_on_another_clock():
    """Where every rate is multiplied by 1/(2√t), time t is time √t of the constant chain."""
    rates = [("ab", "3e-6"), ("bc", "2e-6"), ("cd", "1e-6"), ("ba", "10"), ("cb", "10")]
    ageing = solve(
        model_of("uuud", [(ends, f"{r}/(2*sqrt(t))") for ends, r in rates]), ["1e8"]
    ).data
    with mpmath.workdps(60):
        q = mpmath.zeros(4)
        for ends, rate in rates:
            i, j = (ord(end) - 97 for end in ends)
            q[i, j], q[i, i] = mpmath.mpf(rate), q[i, i] - mpmath.mpf(rate)
        wanted = float(mpmath.expm(q * 10_000)[0, 3])
    assert ageing["at"][0]["unreliability"] == pytest.approx(wanted, rel=1e-8, abs=0)


def test_ageing_with_tests_and_phases():
    model = model_of(
        "ud", [("ab", "k*t")], parameters={"k": "1e-4"}, inspections=[every(30, ("ba", 1))],
        phases=[{"duration": 10, "set": {"k": 0}}, {"duration": 10}],
    )  # fmt: skip
    data = solve(model, ["55"]).data
    since_the_test = 5e-5 * (40**2 - 30**2 + 55**2 - 50**2)
    wanted = {
        "unavailability": -math.expm1(-since_the_test),
        "reliability": math.exp(-since_the_test - 5e-5 * 300),
    }
    assert_agrees(data["at"][0], wanted, 1e-8)
    assert math.isnan(data["long_run"]["availability"])


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("1/t", "integral from there is infinite"),
        ("1 - t", "is negative at t"),
        ("weibull(2)", "needs at least two"),
    ],
)
def test_a_bad_ageing_rate_is_refused(rate, words):
    with pytest.raises(ModelError, match=words):
        solve(model_of("ud", [("ab", rate)]), ["5"])


SURVIVAL = {
    "fixed(24)": None,
    "erlang(3, 24)": lambda t: mpmath.gammainc(3, t / 8, regularized=True),
    "weibull(2.5, 24)": lambda t: mpmath.exp(-((t / 24) ** 2.5)),
    "weibull(0.6, 24)": lambda t: mpmath.exp(-((t / 24) ** 0.6)),
    "lognormal(24, 3)": lambda t: mpmath.ncdf(
        -mpmath.log(t / 24) * 1.6448536269514722 / math.log(3)
    ),
}


@pytest.mark.parametrize(
    ("law", "tolerance"), list(zip(SURVIVAL, [1e-6, 1e-12, 1e-6, 1e-6, 1e-6], strict=True))
)
def test_a_duration_races_the_other_arrows(law, tolerance):
    """By the renewal argument, in which the stay in b ends at the repair or at the failure."""
    model = model_of("uud", [("ab", "0.02"), ("bc", "0.01"), ("ba", {"duration": law})])
    left = SURVIVAL[law]
    stay = (
        float(mpmath.quad(lambda t: left(t) * mpmath.exp(-t / 100), [0, 24, 100, 1000, 1e4]))
        if left
        else -100 * math.expm1(-0.24)
    )
    wanted, found = (50 + stay) / (0.01 * stay), solve_chain(compiled(model)).mttf[0]
    assert found.value == pytest.approx(wanted, rel=tolerance)
    assert found.value == pytest.approx(wanted, rel=10.0**-found.digits)
    assert list(solve(model).data["long_run"]["probabilities"]) == ["a", "b", "c"]


def test_two_durations_race_each_other():
    model = model_of(
        "uud", [("ab", {"duration": "erlang(2, 2)"}), ("ac", {"duration": "erlang(2, 1)"})]
    )
    # The second ends first if at least two of the first three ticks are its own.
    assert solve(model).data["chance_of_failing"] == pytest.approx(20 / 27, rel=1e-12)


@pytest.mark.parametrize("name", ["proof-tests", "fixed-repair", "ageing"])
def test_simulation_with_the_true_laws_agrees(name):
    data = study(example(name), "simulate", runs=4000, at="mission").data
    found = [
        data["mttf"],
        *(
            data["at"][0][key]
            for key in ("unreliability", "mean_unavailability", "expected_failures")
        ),
    ]
    found += [data["unavailability"]] if name == "fixed-repair" else []
    for each in found:
        assert abs(each["estimate"] - each["exact"]) < each["high"] - each["low"]
    assert data["mttf"]["estimate"] == pytest.approx(data["mttf"]["exact"], rel=0.05)


def safety(channels, **keys):
    usual = {
        "failure": "2.5e-6", "diagnostic_coverage": "0.6", "common_cause": "0.1",
        "common_cause_detected": "0.05", "repair_time": "8", "test_interval": "8760",
    }  # fmt: skip
    return recipe("safety", channels=channels, **(usual | keys))


@pytest.mark.parametrize("channels", [1, 2])
def test_the_safety_template_is_the_drawn_model(channels):
    times = ["8760", "5 years"]
    drawn = solve(reference(f"timed/1oo{channels}"), times).data
    wanted = [
        {key: at[key] for key in ("mean_unavailability", "expected_failures")} for at in drawn["at"]
    ]
    assert_agrees(
        solve(safety(channels, trip="never"), times).data,
        {"mttf": drawn["mttf"], "at": wanted},
        1e-11,
    )


def test_three_hidden_channels_with_instant_repair():
    model = recipe("safety", channels=3, failure="1e-6", test_interval="1 year")
    found = solve(model, ["1 year"]).data["at"][0]["pfdavg"]
    assert (found["value"], found["band"]) == (pytest.approx(1.66299e-7, rel=3e-6), "SIL 4 band")


def test_the_pfh_assumes_a_trip_and_the_pfd_does_not():
    found = solve(safety(1), ["1 year"]).data["at"][0]
    assert (found["pfdavg"]["value"], found["pfdavg"]["band"]) == (
        pytest.approx(4.379122789e-3, rel=1e-9),
        "SIL 2 band",
    )
    assert found["pfh"]["value"] == pytest.approx(1e-6, rel=5e-3)
    assert (found["pfh"]["band"], found["pfh"]["assumption"]) == (
        "SIL 2 band",
        "if detected failures trip",
    )


def test_an_imperfect_test_leaves_some_failures_to_the_overhaul():
    model = recipe(
        "safety",
        channels=1,
        failure="1e-8",
        test_interval="100",
        test_coverage="0.9",
        overhaul_interval="1000",
    )
    assert solve(model).data["long_run"]["unavailability"] == pytest.approx(
        1e-8 * (45 + 50), rel=1e-5
    )


def test_the_plot_shows_the_true_sawtooth_and_the_phases():
    solution = solve_chain(compiled(reference("timed/1oo1")))
    (curve,) = curves(solution, CurveRequest("availability", horizon=20_000)).plots[0].curves
    assert {8760, 17520} <= set(curve.x)
    tested = solve_chain(compiled(safety(1, repair_time="0")))
    (curve,) = curves(tested, CurveRequest("unavailability", horizon=20_000)).plots[0].curves
    at = list(curve.x).index(8760)
    assert (curve.y[at], curve.y[at + 1] < 1e-12) == (
        pytest.approx(-math.expm1(-8760e-6), rel=1e-12),
        True,
    )
    plot = curves(solve_chain(compiled(example("flights"))), CurveRequest(horizon=12)).plots[0]
    assert [(b.label, b.high) for b in plot.phases] == [
        ("Take-off", 0.5),
        ("Cruise", 7.5),
        ("Landing", 8),
        ("Ground", 12),
    ]


def test_sensitivity_follows_the_test_interval():
    model = recipe(
        "safety", {"λ": "1e-9", "T1": "1000"}, channels=2, failure="λ", test_interval="T1"
    )
    found = study(model, "sensitivity", measure="mean_unavailability@T1").data["parameters"]
    assert [found[name]["elasticity"] for name in ("λ", "T1")] == pytest.approx([2, 2], rel=1e-6)


def test_a_phase_switches_on_an_arrow_of_a_recipe():
    content = json.loads(dumps(recipe("redundancy", {"μ": "0"}, units=1, failure="1", repair="μ")))
    model = loads(json.dumps(content | {"phases": [{"duration": 1, "set": {"μ": 3}}]}))
    assert solve(model).data["long_run"]["availability"] == pytest.approx(0.75, rel=1e-12)


@pytest.mark.parametrize("name", PLANT)
def test_renaming_a_parameter_changes_no_result(name):
    model = renamed = example(name)
    for at, old in enumerate(model.parameters):
        renamed = rename_parameter(renamed, old, ["gamma", "beta", "fixed", "u", "v", "w"][at])
    assert solve(renamed).data["mttf"] == solve(model).data["mttf"]


@pytest.mark.parametrize("name", PLANT)
@pytest.mark.parametrize("kind", ["when", "timetable", "trend", "compare", "formula", "reduce"])
def test_a_study_works_or_says_why_not(kind, name):
    model = example(name)
    if kind == "formula":
        with pytest.raises(ModelError, match="for constant rates, and the model has"):
            study(model, kind, measure="mttf")
    else:
        assert study(model, kind, **STUDIES[kind].typical(model)).tables


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inspections": [every(0, ("ba", 1))]}, "interval of the inspection .* must be above 0"),
        ({"inspections": [every(1, ("ba", 0.7), ("bc", 0.7))]}, "add up to 1.4"),
        ({"inspections": [every(1, ("bz", 1))]}, "move 1: there is no state “z”"),
        ({"phases": [{"duration": 0}]}, "Every phase lasts for no time"),
        (
            {"phases": [{"name": "Hot", "duration": 1, "set": {"λ": -1}}]},
            "In the phase “Hot”.*negative",
        ),
        ({"phases": [{"duration": 1, "set": {"l": 1}}]}, "Phase 1: there is no parameter l"),
        ({"phases": [{"duration": "λ", "set": {"λ": 2}}]}, "a parameter that a phase changes"),
    ],
)
def test_a_fault_is_named_with_its_place(keys, words):
    with pytest.raises(ModelError, match=words):
        solve(model_of("udu", [("ab", "λ")], parameters={"λ": str(Fraction(1, 2))}, **keys))
