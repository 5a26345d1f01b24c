"""The first inelastic thresholds of light pairs, against the evaluations of TUNL."""

import pytest

import marchenko as mk
from marchenko._physics.inelastic import inelastic_threshold


@pytest.mark.parametrize(
    ("beam", "target", "E_cm"),
    [
        ("p", "4He", 18.353),
        ("n", "alpha", 17.589),
        ("alpha", "alpha", 17.346),
        ("alpha", "3He", 4.020),
        ("n", "d", 2.2246),
        ("n", "3He", 0),
    ],
)
def test_the_threshold_is_that_of_the_lowest_other_channel(beam, target, E_cm):
    pair = mk.Collision(beam, target, spin=0)
    own = inelastic_threshold(pair) * pair.masses[1] / sum(pair.masses)
    assert own == pytest.approx(E_cm, abs=2e-3)


def test_it_is_not_known_for_heavier_or_unnamed_particles():
    for beam, target in (("n", "40Ca"), ("6He", "alpha"), ("1 u", "4 u")):
        assert inelastic_threshold(mk.Collision(beam, target)) is None
