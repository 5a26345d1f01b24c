import dataclasses
import pickle

import numpy as np
import pytest

import marchenko as mk
from support import optical

PAIR = mk.Collision("p", "40Ca")
GOOD = {
    "collision": PAIR,
    "quantity": "cross_section",
    "T_lab": 30,
    "angles": [40, 60],
    "values": [90, 50],
}


def test_a_measurement_owns_its_arrays():
    values = np.array([90.0, 50])
    one = mk.Measurement(PAIR, "cross_section", 30, [40, 60], values, 2)
    values[0] = 1
    copy = pickle.loads(pickle.dumps(dataclasses.replace(one, T_lab=[30, 31], normalisation=0)))
    assert (one.T_lab, one.normalisation, *copy.T_lab, copy.normalisation) == (30, 0.05, 30, 31, 0)
    assert [*copy.values, *copy.errors] == [90, 50, 2, 2]
    assert not any(array.flags.writeable for array in (one.values, copy.angles))
    assert "p + 40Ca, cross_section, 2 point(s) at 30 MeV and 40 to 60°" in repr(one)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"quantity": "sigma"}, "'cross_section' or"),
        ({"quantity": "reaction"}, "give None"),
        ({"quantity": "total", "angles": None}, "no finite total"),
        ({"quantity": "analysing_power"}, "not per cent"),
        ({"quantity": "spin_rotation", "collision": mk.Collision("alpha", "40Ca")}, "has no spin"),
        ({"angles": None}, "give them in degrees"),
        ({"angles": [40]}, "1 entries for 2 values"),
        ({"angles": [0, 60]}, "infinite there"),
        ({"angles": [40, 190]}, r"angles\[1\] is 190"),
        ({"values": [90, np.nan]}, "finite"),
        ({"values": [90, 0]}, "is positive"),
        ({"errors": [1, -1]}, "standard deviation"),
        ({"T_lab": 0}, "kinetic energy"),
        ({"normalisation": 5}, "0.05 for 5%"),
    ],
)
def test_an_impossible_measurement_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        mk.Measurement(**GOOD | change)


@pytest.mark.parametrize("seed", range(100, 130))
def test_true_cross_sections_pass_and_a_wrong_unit_warns(seed):
    case, angles = optical.seeded_case(seed), np.geomspace(1, 179, 30)
    sigma = case.solve(angles).cross_section
    for k in range(angles.size):  # Each alone, so that no other point can vouch for it.
        mk.Measurement(case.pair, "cross_section", case.T_lab, angles[k], sigma[k])
    factor = 1e-3 if np.prod(case.pair.charges) else 1e6
    with pytest.warns(mk.MarchenkoWarning, match="The cross sections are|At forward angles"):
        mk.Measurement(case.pair, "cross_section", case.T_lab, angles, factor * sigma)
