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
