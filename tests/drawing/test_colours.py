"""The colours stay apart without green or red cones, by the model of Machado and others (2009)."""

from itertools import combinations

import numpy as np
import pytest

from relgui.drawing.colours import DARK, LIGHT

SIGHTS = {
    "usual": np.eye(3),
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
THEMES = pytest.mark.parametrize("colours", [LIGHT, DARK], ids=["light", "dark"])


def linear(colour):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


def lab(colour, sight):
    xyz = TO_XYZ @ np.clip(SIGHTS[sight] @ linear(colour), 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@THEMES
@pytest.mark.parametrize("sight", SIGHTS)
def test_no_two_curves_or_kinds_look_alike(colours, sight):
    for group in (colours.series, colours.kinds.values()):
        for one, other in combinations(group, 2):
            assert np.linalg.norm(lab(one, sight) - lab(other, sight)) > 20, (one, other)


@THEMES
def test_lines_stand_out_from_the_paper(colours):
    for colour in (*colours.series, *colours.kinds.values()):
        low, high = sorted(TO_XYZ[1] @ linear(c) + 0.05 for c in (colour, colours.paper))
        assert high / low >= 3, colour
