import csv
import io

import numpy as np
import pytest

from relgui.analysis.findings import Curve, Plot
from relgui.analysis.studies.catalogue import run_study
from relgui.drawing.colours import LIGHT
from relgui.report.plot_frame import as_csv, y_axis
from relgui.report.plots import exported, picture
from relgui.report.readout import readout
from tests.samples import example

X = np.linspace(1, 100, 100)
AWKWARD = ["$a_{", "<b>x</b>", "=1+1", "_hidden", "泵"]


@pytest.mark.parametrize(
    ("suffix", "mark"), [(".png", b"PNG"), (".svg", b"<svg"), (".pdf", b"%PDF")]
)
def test_any_name_can_be_exported(suffix, mark):
    plot = Plot("Time", "Probability", [Curve(name, X, X / 100) for name in AWKWARD], "h")
    assert mark in exported(plot, suffix)[:400]


def test_csv_holds_the_values():
    plot = Plot("Time", "Probability", [Curve("=1+1", X, 1 / X)], "h")
    rows = list(csv.reader(io.StringIO(as_csv(plot).decode("utf-8-sig"))))
    assert (rows[0], rows[3], len(rows)) == (["Time (h)", "'=1+1"], ["3", "0.333333333333"], 101)


@pytest.mark.parametrize("log", [False, True])
def test_the_read_out_point_lies_on_the_drawn_curve(log):
    drawn = picture(Plot("Time", "y", [Curve("y", X, X**2)], "h", log, log), LIGHT, 600, 300, 1)
    found = readout(drawn, drawn.x.pixel(40.2), 0)
    assert (found.heading, found.values[0].text) == ("t = 40 h", "y: 1600")
    red, _, blue, _ = drawn.pixels[int(found.values[0].y), int(found.x)].tolist()
    assert blue - red > 80


def test_values_too_near_one_for_a_double_still_show_their_shape():
    axis = y_axis(Plot("Time", "A", [Curve("A", X, np.ones(100), X * 1e-20)]))
    assert axis.limits[0] > 1e-18 > axis.limits[1]
    assert axis.tick(5e-19) == "1 − 5e-19"


def test_an_exported_map_of_an_optimum_has_a_key():
    model = example("machine-shop")
    recipe = next(study for study in model.studies if study["kind"] == "optimize")
    svg = exported(run_study(model, recipe).plots[0], "svg").decode()
    assert ("Best" in svg, "Faded: not allowed" in svg) == (True, True)
