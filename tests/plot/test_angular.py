import numpy as np
import pytest

import marchenko as mk
from support.optical import CADMIUM

pytest.importorskip("matplotlib")
ANGLES = np.array([0.0, 90, 30])


def test_points_go_with_the_curve_of_their_energy():
    out = mk.elastic(CADMIUM.U, CADMIUM.pair, [[20.0], [30.0]], ANGLES)
    sets = [
        mk.Measurement(CADMIUM.pair, name, [30, 25], [90, 90], getattr(out, name)[[1, 1], 1])
        for name in ("cross_section", "analysing_power")
    ]
    upper, lower = mk.plot.cross_sections(out, sets).axes
    assert (upper.get_yscale(), "Ruth" in upper.get_ylabel()) == ("log", True)
    for axes, expected in (
        (upper, out.ratio_to_rutherford[1] / 10),
        (lower, out.analysing_power[1] - 1),
    ):
        curves = [line.get_ydata() for line in axes.lines if len(line.get_ydata()) == 3]
        assert curves[1] == pytest.approx(expected[[0, 2, 1]])
        points = [y for x in axes.lines if x.get_label() == "_data" for y in x.get_ydata()]
        assert points == pytest.approx([expected[1]])


def test_without_spin_orbit_and_charge_there_is_one_panel_in_millibarns():
    out = mk.elastic(mk.OpticalPotential(CADMIUM.U.central), mk.Collision("n", "112Cd"), 9, ANGLES)
    (axes,) = mk.plot.cross_sections(out).axes
    assert "mb/sr" in axes.get_ylabel()
    with pytest.raises(ValueError, match="without charges"):
        mk.plot.cross_sections(out, ratio=True)
    with pytest.raises(ValueError, match="is of n \\+ 40Ca"):
        mk.plot.cross_sections(
            out, mk.Measurement(mk.Collision("n", "40Ca"), "total", 9, None, 2e3)
        )
