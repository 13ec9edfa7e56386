"""At a kink, every path that gives derivatives gives the mean of the two sides, and names both."""

import math
import re
from dataclasses import replace

import pytest

from relgui.analysis.sensitivity import derivatives
from relgui.studies.sensitivity import calculation
from tests.plant import every, model_of, study
from tests.samples import reference, templated

_SIDES = re.compile(r"(\S+) from below and (\S+) from above")


def unit(rate, values=(), **keys):
    """With a = b = 1 and one failure in each unit of time, its unavailability is 1/4."""
    parameters = {"a": "1", "b": "1", **dict(values)}
    return model_of("ud", [("ab", rate), ("ba", "3")], parameters=parameters, **keys)


def slope_of(model, measure, name="a"):
    """The derivative, and the two sides if a warning gives them."""
    data = study(model, "sensitivity", measure=measure, show="derivative").data
    about = [text for text in data["warnings"] if re.search(rf"kink.* {name}\b.*:", text)]
    sides = [float(side.rstrip(".")) for text in about for side in _SIDES.search(text).groups()]
    return data["parameters"][name]["derivative"], sides


def assert_kink(found, below, above, tolerance=1e-8):
    assert found[0] == pytest.approx((below + above) / 2, rel=tolerance, abs=1e-12)
    assert found[1] == pytest.approx([below, above], rel=1e-5, abs=1e-12)


@pytest.fixture(params=["complex step", "differences"])
def either_method(request, monkeypatch):
    if request.param == "differences":
        monkeypatch.setattr(calculation, "supports_complex_step", lambda *_: False)


@pytest.mark.usefixtures("either_method")
@pytest.mark.parametrize(
    ("measure", "by_rate"),
    [("mttf", -1), ("unavailability", 3 / 16), ("reliability@0.5", -0.5 * math.exp(-0.5))],
)
@pytest.mark.parametrize(
    ("rate", "below", "above"),
    [
        ("min(a, b)", 1, 0),
        ("max(b, a)", 0, 1),
        ("min(max(a^3, b), a^2)", 2, 2),
        ("max(min(a, b), 2*a - 1)", 1, 2),
        ("1 + sqrt((a - b)^2)", -1, 1),
        ("1 + (a - b)^2", 0, 0),
        ("through", 1, 0),
    ],
)
def test_a_kink_in_a_rate(rate, below, above, measure, by_rate):
    found = slope_of(unit(rate, {"through": "min(a, b)"}), measure)
    if below == above:
        assert found == (pytest.approx(below * by_rate, rel=1e-6, abs=1e-9), [])
    else:
        assert_kink(found, below * by_rate, above * by_rate)


@pytest.mark.usefixtures("either_method")
@pytest.mark.parametrize(
    ("measure", "below", "above"),
    [("min(mttf, 1)", 0, -1), ("max(mttf, a)", -1, 1), ("mttf*min(a, b)", 0, -1), ("own", -1, 0)],
)
def test_a_kink_in_the_measure(measure, below, above):
    assert_kink(slope_of(unit("a", measures={"own": "max(1, mttf)"}), measure), below, above)


@pytest.mark.usefixtures("either_method")
@pytest.mark.parametrize(("b", "slope"), [("1.0001", -1), ("0.9999", 0), ("1.0004", -1)])
def test_beside_a_kink_there_is_one_slope(b, slope):
    found = slope_of(unit("min(a, b)", {"b": b}), "mttf")
    assert found == (pytest.approx(slope, rel=1e-8, abs=1e-12), [])


@pytest.mark.usefixtures("either_method")
def test_a_side_with_a_negative_rate_does_not_count():
    arrows = [("ab", "1"), ("ab", "min(a, b)")]
    model = model_of("ud", arrows, parameters={"a": "0", "b": "0"})
    assert slope_of(model, "mttf") == (0, [])


def test_a_kink_at_zero_in_a_template_is_given_by_its_derivatives():
    parts = [{"name": "A", "failure": "2 + 4*max(a, 0)"}]
    model = templated("components", {"a": "0"}, components=parts, works="A")
    data = study(model, "sensitivity", measure="mttf").data
    assert data["parameters"]["a"]["derivative"] == pytest.approx(-0.5, rel=1e-12)
    assert "derivative is 0 from below and -1 from above" in data["warnings"][0]


def test_the_adjoint_of_a_large_chain(monkeypatch):
    monkeypatch.setattr(derivatives, "MOST_STATES_DENSE", 0)
    assert_kink(slope_of(unit("min(a, b)"), "mttf"), -1, 0, 1e-12)


@pytest.mark.parametrize(
    ("rate", "keys"),
    [
        ("min(a, b)", {"inspections": [every(0.3, ("ba", 1))]}),
        ("min(a, b)*x", {"phases": [{"duration": 1, "set": {"x": x}} for x in ("0.5", "1.5")]}),
        ("min(a, b)*t", {}),
    ],
)
def test_timed_models(rate, keys):
    """Each has a cumulative hazard of 2 min(a, b) at time 2."""
    found = slope_of(unit(rate, {"x": "1"}, **keys), "unreliability@2")
    assert_kink(found, 2 * math.exp(-2), 0, 1e-6)


def test_a_mean_up_to_the_instant_of_an_inspection():
    """The time down in [0, 2] is n g(a) + g(2 - n a), where g(x) = x - 1 + exp(-x)."""
    model = model_of(
        "ud", [("ab", "1")], parameters={"a": "1"}, inspections=[every("a", ("ba", 1))]
    )
    assert_kink(slope_of(model, "mean_unavailability@2"), 1 - math.exp(-1), 0, 1e-6)


@pytest.mark.usefixtures("either_method")
def test_like_pumps_share_the_elasticity_of_their_common_rate():
    model = reference("trust/like-pumps")
    found = study(model, "sensitivity", measure="unavailability")
    both = study(model.with_values({"b": "a"}), "sensitivity", measure="unavailability").data
    each = [found.data["parameters"][name]["elasticity"] for name in "ab"]
    assert each == pytest.approx([both["parameters"]["a"]["elasticity"] / 2] * 2, rel=1e-7)
    assert "matter most" in found.notes[0].message
    assert "kink at this value of a and b" in found.notes[1].message
    ranks = found.data["components"]
    assert ranks["A"] == pytest.approx(ranks["B"], rel=1e-12)


def test_arrow_weights_take_the_mean_too():
    weights = study(unit("a"), "sensitivity", measure="min(mttf, 1)").arrow_weights
    assert weights.tolist() == pytest.approx([-0.5, 0], rel=1e-12)


@pytest.mark.parametrize(
    ("rate", "measure", "below", "above"),
    [
        ("min(a, b)", "mttf", -1, 0),
        ("max(min(a, b), 2*a - 1)", "unavailability", 3 / 16, 6 / 16),
        ("a", "max(mttf, 1)", -1, 0),
        ("min(a, b)", "reliability@t", -math.exp(-1), 0),
    ],
)
def test_the_derivation(rate, measure, below, above):
    data = study(replace(unit(rate), mission_time="1"), "formula", measure=measure, by="a").data
    (warning,) = data["warnings"]
    sides = [float(side) for side in _SIDES.search(warning).groups()]
    assert_kink((data["value"], sides), below, above, 1e-12)


def test_the_derivation_of_a_transform_and_of_a_leading_term():
    model = unit("min(a, b)", {"a": "1e-3", "b": "1e-3"})
    transform = study(model, "formula", measure="reliability@s", by="a").data
    assert "kink" in transform["warnings"][0]
    names = {"a": 1e-3, "b": 1e-3, "s": 1}
    slope = eval(transform["formula"].replace("^", "**"), names)
    assert slope == pytest.approx(-0.5 / 1.001**2, rel=1e-12)
    leading = study(model, "formula", measure="unavailability", by="a", leading=True).data
    assert leading["value"] == pytest.approx(1 / 6, rel=1e-12)
    assert "from below and 0 from above" in leading["warnings"][0]
