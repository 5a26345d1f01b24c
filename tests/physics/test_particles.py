import subprocess
import sys

import periodictable
import pytest

import marchenko as mk
from marchenko._physics.particles import particle_charge, particle_mass, particle_named

DALTON, ELECTRON = 931.49410242, 0.51099895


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


@pytest.mark.parametrize(
    "name",
    [
        *("40Ca", "Ca40", "Ca-40", "40-Ca", "40 Ca", "40CA", "40ca", "calcium-40", "20-CA-40"),
        *(
            "⁴⁰Ca",
            "⁴⁰₂₀Ca",
            "^40Ca",
            "^{40}_{20}Ca",
            "_{20}^{40}Ca",
            r"$^{40}\mathrm{Ca}$",
            "Ca_40",
        ),
    ],
)
def test_spellings_of_a_nuclide(name):
    assert particle_named(name) == particle_named("40Ca")
    assert particle_charge(name) == 20


@pytest.mark.parametrize(
    ("name", "Z", "A", "excess", "electrons_binding"),
    [
        ("6Li", 3, 6, 14.08688, 203e-6),
        ("10B", 5, 10, 12.05061, 671e-6),
        ("39K", 19, 39, -33.80720, 0.01638),
        ("40K", 19, 40, -33.53550, 0.01638),
        ("40 K", 19, 40, -33.53550, 0.01638),
        ("40Ca", 20, 40, -34.84640, 0.01851),
        ("208Pb", 82, 208, -21.7485, 0.5682),
        ("238U", 92, 238, 47.3077, 0.7617),
    ],
)
def test_nuclear_masses_and_charges(name, Z, A, excess, electrons_binding):
    """Mass excesses of the atoms from AME 2020, and the sums of their ionisation energies."""
    atom = A * DALTON + excess
    assert particle_mass(f"{name} atom") == pytest.approx(atom, abs=1e-3)
    assert mass(name) == pytest.approx(atom - Z * ELECTRON + electrons_binding, abs=3e-3)
    assert (particle_charge(name), particle_charge(f"{name} atom")) == (Z, 0)


def test_every_nuclide_is_known_by_symbol_and_by_word():
    """Among them are 147Pm, 257Fm, 121Sb and 138Ba, which read like units or antiparticles."""
    for element in periodictable.elements:
        for A in element.isotopes:
            particle = particle_named(f"{A}{element.symbol}")
            assert particle.charge == element.number
            assert particle.mass == pytest.approx(A * DALTON, rel=0.011)
            assert particle_named(f"{element.name}-{A}") == particle


def test_the_released_names_keep_their_masses_under_every_spelling():
    released = {"1H": 938.27208816, "H2": 1875.61294257, "³H": 2808.92113298, "He-3": 2808.39160743}
    released |= {"helium-4": 3727.3794066, "C-12": 11174.8643, "8-O-16": 14895.0827}
    assert {name: mass(name) for name in released} == released


@pytest.mark.parametrize("name", ["40K atom", "atomic K-40", "40K(atom)", "⁴⁰K_atom"])
def test_atoms_are_neutral_and_draw_no_warning(name):
    channels = mk.Channels.nonrelativistic([(name, "87Rb atom")])
    assert channels.masses[0] == pytest.approx((39.96399817 * DALTON, 86.90918053 * DALTON))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, 238 * DALTON) for text in ("238u", "238 u", "238.0 U", "238 amu", "238Da")),
        ("20 U", 20 * DALTON),
        ("939MeV", 939),
        ("1 GeV", 1000),
        ("1e13 K", 861.7333262),
    ],
)
def test_a_number_with_a_unit_is_still_a_mass(text, expected):
    assert (mass(text), particle_charge(text)) == (pytest.approx(expected), 0)


def test_a_temperature_is_no_mass():
    with pytest.raises(ValueError, match="no mass of 300K is listed"):
        mass("300K")
    with pytest.warns(mk.MarchenkoWarning, match="far less than an electron's"):
        mass("4.2 K")


@pytest.mark.parametrize("name", ["99Ca", "Ca", "21-CA-40", "⁴⁰₂₁Ca", "30B", "180mTa", "quark"])
def test_the_advice_for_an_unknown_name_keeps_the_coulomb_force(name):
    with pytest.raises(ValueError, match=r"'40Ca'.*give the charges too"):
        mass(name)


@pytest.mark.parametrize("pair", [("p", "40 u"), (37215.0, "alpha")])
def test_a_nucleus_given_by_its_mass_does_not_lose_the_force_in_silence(pair):
    with pytest.warns(mk.MarchenkoWarning, match="no Coulomb force"):
        mk.Channels.nonrelativistic([pair])
    assert mk.Channels.nonrelativistic([pair], charges=[(0, 0)]).coulomb == (0,)
    assert mk.Channels.nonrelativistic([("e", "40 u"), ("n", "40 u")]).coulomb is None


@pytest.mark.parametrize(
    ("names", "particle", "charge"),
    [
        (["p̄", "p̅", "pbar", "p-bar", "pbar-", "antiproton", "anti-p", r"$\bar{p}$"], "p", -1),
        (["e+", "e⁺", "positron", "ē", "antielectron"], "e", 1),
        (["d̄", "antideuteron"], "d", -1),
        (["ᾱ", "anti-4He"], "alpha", -2),
        (["n̄", "nbar"], "n", 0),
        (["Λ̄", "Lambdabar"], "Lambda", 0),
        (["K̄0", "K0bar", "Kbar0"], "K0", 0),
        (["K̄-", "anti-K+", "K-"], "K+", -1),
        (["anti-Sigma+", "Σ̄⁻", "Sigmabar-"], "Sigma+", -1),
        (["anti-Sigma-", "Σ̄⁺"], "Sigma-", 1),
    ],
)
def test_an_antiparticle_has_the_same_mass_and_the_opposite_charge(names, particle, charge):
    (anti,), own = set(map(particle_named, names)), particle_named(particle)
    assert anti != own
    assert (anti.mass, anti.charge, anti.spin) == (own.mass, charge, own.spin)
    assert own.charge == -charge


@pytest.mark.parametrize(
    ("names", "spins"),
    [
        ("alpha 12C 40Ca 112Cd 208Pb 132Sn pi+ K- pi eta", {0}),
        ("p n N e t 3He Lambda 13C 15N 19F 29Si 77Se 89Y 207Pb", {0.5}),
        ("d 6Li 14N", {1}),
        ("7Li 9Be 39K", {1.5}),
        ("199Hg 11Be 13N", {0.5, None}),
        ("8B 22Na 41Ca 40K_atom 4He_atom", {None}),
    ],
)
def test_a_spin_is_right_or_unknown(names, spins):
    assert {particle_named(name).spin for name in names.split()} <= spins


def test_the_table_of_nuclides_is_loaded_only_for_a_nuclide():
    code = (
        "import sys, marchenko as mk; mk.Channels.nonrelativistic([('n', 'alpha'), ('n', '5 u')]); "
        "sys.exit('periodictable' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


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
