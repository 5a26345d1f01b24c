import pytest

import marchenko as mk


def mass(name):
    return mk.Channels.relativistic([(name, 1000.0)]).masses[0][0]


def test_names_and_numbers_mix():
    channels = mk.Channels.relativistic([("N", "pi"), ("N", 418.8)], l=["S31", 0])
    assert channels.l == (0, 0)
    assert channels.masses[0] == pytest.approx((938.919, 138.039), abs=1e-3)
    assert channels.masses[1][1] == 418.8


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["π+", "pi-", "π⁻", "π^±", "Pi+"], 139.570),
        (["π0", "π⁰", "pi^0"], 134.977),
        (["p", "proton"], 938.272),
        (["n", "Neutron"], 939.565),
        (["N", "nucleon"], 938.919),
        (["d", "deuteron", "²H"], 1875.613),
        (["t", "triton"], 2808.921),
        (["3He", "³He", "He3"], 2808.392),
        (["alpha", "α", "⁴He"], 3727.379),
        (["12C", "¹²C"], 11174.864),
        (["16O", "O16"], 14895.083),
        (["η", "eta"], 547.862),
        (["K", "Kbar", "K̄"], 495.644),
        (["Λ", "Lambda"], 1115.683),
        (["Σ", "Sigma"], 1193.154),
        (["Σ−", "Sigma-"], 1197.449),
    ],
)
def test_spellings_of_a_particle(names, expected):
    assert [mass(name) for name in names] == pytest.approx([expected] * len(names), abs=1e-3)


@pytest.mark.parametrize("name", ["rho", "σ", "", "939"])
def test_an_unknown_particle_is_refused_with_the_known_ones(name):
    with pytest.raises(ValueError, match=r"not known.*Lambda"):
        mass(name)


def test_waves_by_name():
    names = ["1S0", "3p0", "³S₁", "^3D_1", "S31", "P33", "H1 11", "S", "D", "p3/2", "f-wave"]
    channels = mk.Channels.from_offsets([0.0] * len(names), l=names)
    assert channels.l == (0, 1, 0, 2, 0, 1, 5, 0, 2, 1, 3)


@pytest.mark.parametrize("name", ["E1", "3S1-3D1", "", "0"])
def test_a_name_that_does_not_fix_l_is_refused(name):
    with pytest.raises(ValueError, match="does not name one partial wave"):
        mk.Channels.from_offsets([0.0], l=[name])


def test_named_charged_pairs_without_charges_are_pointed_out():
    with pytest.warns(mk.MarchenkoWarning, match=r"charges=\[\[1, 6\]\]"):
        neutral = mk.Channels.nonrelativistic([("p", "12C")])
    assert neutral.coulomb is None
    assert mk.Channels.nonrelativistic([("p", "12C")], charges=[(0, 0)]).coulomb == (0,)


@pytest.mark.parametrize("build", [mk.Channels.nonrelativistic, mk.Channels.relativistic])
def test_the_bohr_radius_of_two_protons(build):
    assert 2 / build([("p", "p")], charges=[(1, 1)]).coulomb[0] == pytest.approx(57.64, abs=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"charges": [1, 1]}, "two charges of each"),
        ({"charges": [(1, float("nan"))]}, "finite"),
        ({"charge_radius": 1.0}, "without a Coulomb force"),
        ({"charges": [(1, 1)], "charge_radius": -1.0}, "from 0 upward"),
        ({"charges": [(1, 1)], "charge_shape": "cube"}, "sphere"),
    ],
)
def test_bad_charges_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        mk.Channels.nonrelativistic([(938.0, 938.0)], **options)
