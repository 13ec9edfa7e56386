import math
from dataclasses import replace

import mpmath
import pytest

from relgui.analysis.results.answers import solve
from relgui.model.records import Parameter
from relgui.report.numbers import figure_text
from relgui.studies.catalogue import read_study, run_study
from tests.compare import assert_agrees
from tests.samples import reference, templated


def safety(channels, **keys):
    usual = {
        "failure": "2.5e-6", "diagnostic_coverage": "0.6", "common_cause": "0.1",
        "common_cause_detected": "0.05", "repair_time": "8", "test_interval": "8760",
    }  # fmt: skip
    return templated("safety", channels=channels, **(usual | keys))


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
    model = templated("safety", channels=3, failure="1e-6", test_interval="1 year")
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
    model = templated(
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


@pytest.mark.parametrize(("needed", "channels"), [(1, 1), (2, 2), (2, 3), (2, 4), (3, 4)])
def test_m_out_of_n_hidden_channels_against_the_binomial_distribution(needed, channels):
    model = templated(
        "safety", channels=channels, needed=needed, failure="1e-5", test_interval="8760"
    )

    def defeated(time):
        works = mpmath.exp(-time / 100_000)
        return sum(
            math.comb(channels, n) * works**n * (1 - works) ** (channels - n) for n in range(needed)
        )

    found = solve(model, ["2 years"]).data["at"][0]
    with mpmath.workdps(30):
        wanted = mpmath.quad(defeated, [0, 8760]) / 8760, defeated(mpmath.mpf(8760)) / 8760
    assert [found[key]["value"] for key in ("pfdavg", "pfh")] == pytest.approx(
        list(map(float, wanted)), rel=1e-11, abs=0
    )


@pytest.mark.parametrize("trip", ["never", "for PFH only", "always"])
@pytest.mark.parametrize("channels", [1, 2])
def test_a_repair_time_of_0_is_the_limit_of_short_ones(channels, trip):
    instant, quick = (
        solve(safety(channels, trip=trip, repair_time=time), ["1 year"]).data["at"][0]
        for time in ("0", "1e-6")
    )
    assert_agrees(instant, {key: quick[key] for key in ("pfdavg", "pfh")}, 1e-7)


def test_an_overhaul_between_two_tests_finds_every_failure():
    keys = {"test_interval": "100", "test_coverage": "0.9", "overhaul_interval": "250"}
    found = solve(templated("safety", channels=1, failure="1e-4", **keys), ["260"]).data["at"][0]
    assert found["unavailability"] == pytest.approx(-math.expm1(-1e-3), rel=1e-12)


def test_a_pfd_that_goes_on_rising_is_warned_of():
    (warning,) = solve(safety(1, test_coverage="0.9"), ["1 year"]).data["warnings"]
    assert "goes on rising" in warning
    overhauled = safety(1, test_coverage="0.9", overhaul_interval="10 years")
    assert "rising" not in str(solve(overhauled, ["10 years"]).data["warnings"])


def study(model, kind, **keys):
    return run_study(model, read_study({"kind": kind, **keys}))


@pytest.mark.parametrize(("trip", "share"), [("for PFH only", 0.4), ("never", 1)])
def test_a_studys_pfh_makes_the_same_assumption_as_the_results(trip, share):
    model = replace(safety(1, failure="λ", trip=trip), parameters={"λ": Parameter("1e-9")})
    found = study(model, "sensitivity", measure="pfh").data
    assert found["value"] == pytest.approx(share * 1e-9, rel=1e-5, abs=0)
    assert found["parameters"]["λ"]["derivative"] == pytest.approx(share, rel=1e-5)
    (table,) = study(model, "timetable", measures="PFH", times="0; 1 year").tables
    assert table.columns[1].cells.values == pytest.approx([share * 1e-9] * 2, rel=1e-5, abs=0)


def test_a_models_own_pfh_comes_first():
    model = replace(safety(1), measures={"PFH": "7", "PFDavg": "8"})
    found = study(model, "compare", measures="PFH@100; PFDavg@100").data
    assert found["columns"]["Base"] == [7, 8]


@pytest.mark.parametrize("trip", ["for PFH only", "always"])
@pytest.mark.parametrize("channels", [2, 3])
def test_a_restart_with_a_hidden_fault_is_no_new_failure(channels, trip):
    """Where every channel is needed, the first hidden fault is the year's only failure."""
    model = templated(
        "safety", channels=channels, needed=channels, failure="2.5e-5", diagnostic_coverage="0.99",
        repair_time="1e-3", test_interval="8760", trip=trip,
    )  # fmt: skip
    found = solve(model, ["8760"]).data["at"][0]
    first_fault = -math.expm1(-channels * 2.5e-7 * 8760)
    assert found["pfh"]["value"] == pytest.approx(first_fault / 8760, rel=1e-6, abs=0)
    if trip == "always":
        assert found["expected_failures"] > 1.05 * first_fault


@pytest.mark.parametrize(
    ("failure", "text", "band"),
    [
        ("1e-8", "9.9996e-9 /h", "SIL 4 band"),
        ("1.001e-8", "1.00e-8 /h", "SIL 3 band"),
        ("5e-9", "5.00e-9 /h", "SIL 4 band"),
    ],
)
def test_a_figure_has_enough_digits_to_place_it_in_its_band(failure, text, band):
    model = templated("safety", channels=1, failure=failure, test_interval="8760")
    pfh = solve(model, ["8760"]).figures[1]
    assert (figure_text(pfh, 3), pfh.rating.band) == (text, band)


def test_a_figure_that_cannot_be_told_from_an_edge_gets_the_worse_band():
    model = templated("safety", channels=1, failure="1e-8", test_interval="1e-6")
    pfh = solve(model, ["1e-6"]).figures[1]
    assert (float(figure_text(pfh, 3).split()[0]), pfh.rating.band) == (1e-8, "SIL 3 band")


def imperfect_pair(mission):
    values = {"T1": "1 year", "T2": "6 years"}
    model = templated(
        "safety", values, channels=2, failure="2.7e-6", common_cause=0.05, test_interval="T1",
        test_coverage=0.8, overhaul_interval="T2", repair_time=24,
    )  # fmt: skip
    return replace(model, mission_time=mission)


def warnings_in(model, kind, **keys):
    return " ".join(run_study(model, read_study({"kind": kind, **keys})).data["warnings"])


def test_every_study_says_where_the_mission_ends_before_a_test():
    model = replace(imperfect_pair("6 years"), scenarios={"Rare": {"T2": "12 years"}})
    assert "In “Rare”: PFDavg over 6 years is too low" in warnings_in(
        model, "compare", measures="PFDavg"
    )
    vary = [{"parameter": "T2", "values": "3 years; 6 years; 12 years"}]
    assert "At 1 of 3 points" in warnings_in(model, "sweep", measure="PFDavg", vary=vary)
    assert "too low" in warnings_in(imperfect_pair("1 year"), "sensitivity", measure="PFDavg")


def test_a_drawn_model_says_so_too():
    drawn = reference("timed/1oo2")
    assert "too low to serve as PFDavg" in solve(drawn, ["4000"]).data["warnings"][-1]
    assert not any("too low" in text for text in solve(drawn, ["4000", "8760"]).data["warnings"])


def test_a_slope_against_the_trend_comes_with_the_trend():
    model = imperfect_pair("T2")
    found = run_study(model, read_study({"kind": "sensitivity", "measure": "PFDavg"})).data
    low, high = (
        solve(model.with_values({"T1": repr(8760 * by)})).data["at"][0]["pfdavg"]["value"]
        for by in (1 / 1.1, 1.1)
    )
    trend = math.log(high / low) / math.log(1.21)
    assert found["parameters"]["T1"]["elasticity"] < 0 < trend
    assert f"the elasticity is {trend:.2g}" in " ".join(found["warnings"])
