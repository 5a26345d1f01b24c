import dataclasses

import pytest

import marchenko as mk


@pytest.mark.parametrize(
    ("beam", "target", "options", "charges", "spin", "identical"),
    [
        ("p", "40Ca", {}, (1, 20), 0.5, False),
        ("4He", "3He", {}, (2, 2), 0.5, False),
        ("alpha", "4He", {}, (2, 2), 0, True),
        ("n", "78 u", {}, (0, 0), 0.5, False),
        ("1 u", 104327.3, {"charges": (1, 48), "spin": 0.5}, (1, 48), 0.5, False),
        ("d", "40Ca", {"spin": 0}, (1, 20), 0, False),
        ("p", "27Al", {"spin": 0.5}, (1, 13), 0.5, False),
        ("p", "p", {"spin": 0, "identical": False}, (1, 1), 0, False),
    ],
)
def test_names_bring_charge_spin_and_symmetry(beam, target, options, charges, spin, identical):
    pair = mk.Collision(beam, target, **options)
    assert (pair.charges, pair.spin, pair.identical) == (charges, spin, identical)
    assert dataclasses.replace(pair) == pair


def test_every_spelling_gives_one_collision():
    assert len({mk.Collision("proton", "Ca-40"), mk.Collision("1H", "⁴⁰Ca", spin=0.5)}) == 1
    assert str(mk.Collision("4He", "20-CA-40")) == "alpha + 40Ca"


@pytest.mark.parametrize(
    ("beam", "target", "options", "words"),
    [
        ("d", "40Ca", {}, "d has spin 1, .* set spin to 0"),
        ("p", "3He", {}, "p has spin 0.5 and 3He has spin 0.5"),
        ("alpha", "11Be", {}, "unknown spin"),
        ("p", "p", {"spin": 0}, "identical=False"),
        ("p", "40Ca", {"spin": 1}, "give 0, or 0.5"),
        ("p", "112 u", {}, "give both charges"),
        ("p", "40Ca", {"charges": 20}, "the beam and the target"),
        ("alpha", "40Ca", {"identical": True}, "equal masses"),
        ("alpha", "alpha", {"identical": "no"}, "True or False"),
        ("p", "40Ca", {"charge_radius": -1}, "None for points"),
        ("p", "40Ca", {"kinematics": "offsets"}, "'relativistic'"),
        ("p", -1, {}, "positive"),
        ("p", "40Xy", {}, "not known"),
    ],
)
def test_a_bad_collision_is_refused(beam, target, options, words):
    with pytest.raises(ValueError, match=words):
        mk.Collision(beam, target, **options)


@pytest.mark.parametrize(("masses", "words"), [((1, 112), "'1 u'"), (("4 u",) * 2, "identical")])
def test_doubtful_masses_warn_at_the_users_line(masses, words):
    with pytest.warns(mk.MarchenkoWarning, match=words) as caught:
        mk.Collision(*masses)
    assert caught[0].filename == __file__


def test_a_term_must_be_a_function():
    with pytest.raises(ValueError, match="spin_orbit is a list"):
        mk.OpticalPotential(abs, [1.0, 2.0])
