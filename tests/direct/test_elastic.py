import dataclasses
import pickle

import numpy as np
import pytest
from scipy import special

import marchenko as mk
from support import optical
from support.optical import CADMIUM, Case, fermi

NEUTRON = mk.Collision("n", "40Ca")
WELL = mk.OpticalPotential(lambda r: -(45 + 5j) * fermi(r, 4.1, 0.6))
NOTHING = mk.OpticalPotential(lambda r: 0.0)


def test_protons_on_cadmium_agree_with_fresco():
    out = CADMIUM.solve([30, 60, 90, 120, 150])
    assert out.cross_section == pytest.approx([415.051, 42.99, 8.13703, 1.90465, 0.80438], rel=2e-5)
    A_y = [-0.01505, -0.06541, 0.01609, 0.40252, 0.81161]
    assert out.analysing_power == pytest.approx(A_y, abs=1e-5)
    assert out.reaction == pytest.approx(1589.210, abs=2e-3)
    assert out.total == np.inf


def test_each_wave_agrees_with_frescos(public_data):
    out = CADMIUM.solve()
    ours = dict(zip(zip(out.l, out.j, strict=True), out.S, strict=True))
    rows = np.loadtxt(public_data / "fresco" / "fort.7", usecols=range(4))
    assert [ours[l, j] for *_, l, j in rows] == pytest.approx(rows[:, :2] @ [1, 1j], abs=2e-6)


def test_neutrons_on_nickel_agree_with_frescox():
    R = 1.2 * (78 ** (1 / 3) + 1)
    U = mk.OpticalPotential(lambda r: -40 * fermi(r, R, 0.65) - 10j * fermi(r, R, 0.5))
    out = mk.elastic(U, mk.Collision("1 u", "78 u"), 49.35)
    assert out.S[[0, 2]] == pytest.approx([0.19182 + 0.11905j, 0.21330 + 0.08727j], abs=1e-5)
    assert (out.reaction, out.total) == pytest.approx((1718.33, 3597.87), abs=1e-2)


def test_alphas_on_lead_agree_with_descouvemont():
    nucleon = mk.HBARC**2 / (2 * 20.736)
    pair = mk.Collision(4 * nucleon, 208 * nucleon, charges=(2, 82 * 1.44 / optical.E_SQUARED))
    R = 1.1132 * (208 ** (1 / 3) + 4 ** (1 / 3))
    U = mk.OpticalPotential(lambda r: -(100 + 10j) * fermi(r, R, 0.5803))
    assert mk.elastic(U, pair, 40 * 212 / 208).S[20] == pytest.approx(0.65059 + 0.29599j, abs=2e-5)


@pytest.mark.parametrize("seed", [*range(10), 15, 18])  # benchmarks/elastic.py takes 100.
def test_s_is_within_the_tolerance_of_an_independent_integration(seed):
    case = optical.seeded_case(seed)
    l, j, _ = optical.with_next_waves(case.solve(tol=1e-10))
    some = np.unique(np.linspace(0, l.size - 1, 16).astype(int))
    truth = optical.integrated_s(case, l[some], j[some])
    for tol in (1e-3, 1e-6, 1e-10):
        S = case.solve(tol=tol).S
        assert np.r_[S, np.ones(l.size - S.size)][some] == pytest.approx(truth, abs=tol)


def square_well(depth, radius, l, T_lab):
    k, scale, _ = optical.motion(NEUTRON, T_lab)
    z, inner = k * radius, np.sqrt(k * k - scale * depth + 0j) * radius
    y = inner * special.jve(l - 0.5, inner) / special.jve(l + 0.5, inner) if depth < 1e9 else 1e99
    h, before = special.hankel1(l + 0.5, z), z * special.hankel1(l - 0.5, z)
    return -(y * h.conj() - before.conj()) / (y * h - before)


@pytest.mark.parametrize("r_max", [4.0, 4.3, 20.0, 1e4])
@pytest.mark.parametrize("depth", [-50.0, 3e4])
def test_a_step_is_found_wherever_it_lies(r_max, depth):
    out = mk.elastic(mk.OpticalPotential(lambda r: depth * (r < 4), r_max=r_max), NEUTRON, 14.0)
    assert pytest.approx(square_well(depth, 4, out.l, 14.0), abs=1e-8) == out.S
    assert out.reaction == 0


def test_a_hard_sphere_costs_no_steps_inside():
    calls = []
    U = mk.OpticalPotential(lambda r: calls.append(r.size) or 1e18 * (r < 4.1))
    out = mk.elastic(U, NEUTRON, 14.0, tol=1e-6)
    assert pytest.approx(square_well(1e18, 4.1, out.l, 14.0), abs=1e-6) == out.S
    assert sum(calls) < 20_000


@pytest.mark.parametrize(
    "central",
    [
        lambda r: -60 * np.exp(-1.5 * r) / r,
        lambda r: np.interp(r, np.arange(0, 9, 0.37), 2 * np.arange(25) - 48) * (1 + 0.1j),
    ],
    ids=["singular", "kinked"],
)
def test_a_rough_potential_keeps_the_tolerance(central):
    case = Case(mk.OpticalPotential(central), mk.Collision("p", "40Ca"), 20.0)
    out = case.solve()
    assert out.S[:5] == pytest.approx(optical.integrated_s(case, out.l[:5], out.j[:5]), abs=1e-8)


def test_a_charge_may_reach_beyond_the_potential():
    pair = mk.Collision("p", "40Ca", charge_radius=5.0)
    out = mk.elastic(mk.OpticalPotential(lambda r: -40.0, r_max=3.0), pair, 9.0)
    case = Case(mk.OpticalPotential(lambda r: -40.0 * (r < 3), r_max=5.0), pair, 9.0)
    assert out.S[:5] == pytest.approx(optical.integrated_s(case, out.l[:5], out.j[:5]), abs=1e-8)


def test_a_narrow_resonance_keeps_the_tolerance_or_warns():
    # The ground state of ⁸Be, a few eV wide, in the potential of Buck, Friedrich and Wheatley.
    U = mk.OpticalPotential(lambda r: -122.6225 * np.exp(-0.22 * r * r), r_max=12.0)
    pair, energies = mk.Collision("alpha", "alpha", charge_radius=2.6), np.linspace(0.1, 1, 21)
    for _ in range(5):
        past = np.argmax(mk.elastic(U, pair, energies, tol=1e-4).S[:, 0].imag < 0)
        energies = np.linspace(energies[past - 1], energies[past], 21)
    case = Case(U, pair, energies[10])
    truth = optical.integrated_s(case, np.array([0]), np.array([0]))[0]
    assert abs(truth - 1) > 1
    assert case.solve(tol=1e-6).S[0] == pytest.approx(truth, abs=1e-6)
    with pytest.warns(mk.MarchenkoWarning, match="S is good only to about"):
        case.solve(tol=1e-12)


@pytest.mark.parametrize(
    "pair", [NEUTRON, mk.Collision("1 u", "1 u", identical=True), mk.Collision("alpha", "n")]
)
def test_the_optical_theorem_holds(pair):
    U = mk.OpticalPotential(WELL.central, CADMIUM.U.spin_orbit if pair.spin else None)
    cosines, weights = special.roots_legendre(80)
    out = mk.elastic(U, pair, 30.0, np.degrees(np.arccos(cosines)))
    # Each collision of identical particles sends out two.
    scattered = 2 * np.pi * weights @ out.cross_section / (1 + pair.identical)
    multiplicity = (2 * out.j + 1) / (2 * pair.spin + 1) * (1 + pair.identical)
    forward = 20 * np.pi / optical.motion(pair, 30.0)[0] ** 2 * multiplicity @ (1 - out.S.real)
    assert scattered + out.reaction == pytest.approx(forward, rel=1e-12)
    assert out.total == pytest.approx(forward, rel=1e-12)


@pytest.mark.parametrize("seed", [1, 3, 5, 6, 8])
def test_the_observables_follow_from_s(seed):
    case, theta = optical.seeded_case(seed), np.radians([[7.0], [33], [90], [151]])
    out = case.solve(np.degrees(theta[:, 0]))
    k, _, eta = optical.motion(case.pair, case.T_lab)
    sigma = special.loggamma(out.l + 1 + 1j * eta).imag
    waves = np.exp(2j * sigma) * (out.S - 1) / (2 * k)
    angles = [theta, np.pi - theta][: 1 + case.pair.identical]
    squares = np.sin(np.array(angles)[..., 0] / 2) ** 2
    coulomb = np.sum(
        -eta / (2 * k * squares) * np.exp(2j * sigma[0] - 1j * eta * np.log(squares)), 0
    )
    share = (2 * out.j + 1) / (2 * case.pair.spin + 1)
    A = (
        coulomb
        + sum(special.eval_legendre(out.l, np.cos(t)) @ (share * waves) for t in angles) / 1j
    )
    B = -special.lpmv(1, out.l, np.cos(theta)) @ (np.sign(out.j - out.l) * waves)
    square = abs(A) ** 2 + abs(B) ** 2
    assert out.cross_section == pytest.approx(10 * square, rel=1e-7)
    assert out.ratio_to_rutherford == pytest.approx(square / abs(coulomb) ** 2, rel=1e-7)
    spin = out.analysing_power + 1j * out.spin_rotation
    assert spin == pytest.approx(2 * A * B.conj() / square, abs=1e-9)


def test_either_particle_may_be_the_beam():
    forward, inverse, angles = mk.Collision("p", "alpha"), mk.Collision("alpha", "p"), [20, 100]
    U = mk.OpticalPotential(WELL.central, CADMIUM.U.spin_orbit)
    one = mk.elastic(U, forward, 10.0, angles)
    other = mk.elastic(U, inverse, 10.0 * forward.masses[1] / forward.masses[0], angles)
    assert other.cross_section == pytest.approx(one.cross_section, rel=1e-9)
    assert other.analysing_power == pytest.approx(one.analysing_power, rel=1e-9)


def test_point_charges_alone_give_rutherford_and_mott():
    angles, pair = np.array([0.0, 10, 90, 180]), mk.Collision("alpha", "208Pb")
    out = mk.elastic(NOTHING, pair, 20.0, angles)
    closest = 164 * optical.E_SQUARED / (20 * pair.masses[1] / sum(pair.masses))
    expected = 10 * (closest / 4 / np.sin(np.radians(angles[1:]) / 2) ** 2) ** 2
    assert out.cross_section == pytest.approx([np.inf, *expected], rel=1e-8)
    assert pair.rutherford(20.0, angles) == pytest.approx([np.inf, *expected], rel=1e-13)
    assert out.ratio_to_rutherford == pytest.approx(1, rel=1e-8)
    assert not out.analysing_power.any()
    twins = [
        mk.Collision("alpha", "4He", identical=same).rutherford(3.0, 90) for same in (None, False)
    ]
    assert twins[0] == pytest.approx(4 * twins[1])


def test_the_reaction_keeps_its_digits_far_under_the_barrier():
    pair = mk.Collision("alpha", "208Pb", charge_radius=7.0)
    U = mk.OpticalPotential(lambda r: -(100 + 10j) * np.exp(-((r / 7) ** 4)))
    loose, tight = (mk.elastic(U, pair, 7.0, tol=tol).reaction for tol in (1e-8, 1e-12))
    assert 0 < tight < 1e-16
    assert loose == pytest.approx(tight, rel=1e-5, abs=0)


def test_energies_broadcast_with_angles_and_threads_change_nothing():
    U = dataclasses.replace(CADMIUM.U, slope=lambda r: 0.3 * fermi(r, 5, 0.7), T_ref=25.0)
    energies, angles = np.linspace(60, 5, 40), np.linspace(10, 170, 40)
    grid, again = (
        mk.elastic(U, CADMIUM.pair, energies[:, None], angles, threads=n) for n in (1, 2)
    )
    assert np.array_equal(grid.cross_section, again.cross_section)
    paired = mk.elastic(U, CADMIUM.pair, energies, angles)
    assert np.array_equal(paired.analysing_power, grid.analysing_power.diagonal())
    assert np.array_equal(mk.elastic(U, CADMIUM.pair, energies).reaction, grid.reaction[:, 0])
    alone = mk.elastic(U, CADMIUM.pair, 5, angles)
    assert grid.cross_section[-1] == pytest.approx(alone.cross_section, rel=1e-7)
    assert paired.S[-1, : alone.l.size] == pytest.approx(alone.S, abs=1e-8)
    assert paired.S[-1, -1] == 1
    copy = pickle.loads(pickle.dumps(alone))
    assert copy.collision == alone.collision
    assert not copy.S.flags.writeable


@pytest.mark.parametrize(
    ("U", "pair", "words"),
    [
        (dataclasses.replace(WELL, r_max=7.0), NEUTRON, "still 0.36 MeV at r_max = 7 fm"),
        (mk.OpticalPotential(lambda r: 28.8 / r), NEUTRON, "Coulomb force, take that out"),
        (mk.OpticalPotential(lambda r: np.conj(WELL.central(r))), NEUTRON, "emits"),
        (CADMIUM.U, mk.Collision("1 u", "112 u"), "spin-orbit term has no effect"),
    ],
)
def test_a_likely_slip_warns_at_the_users_line(U, pair, words):
    with pytest.warns(mk.MarchenkoWarning, match=words) as caught:
        mk.elastic(U, pair, 10.0, 30.0)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"U": WELL.central}, "marchenko.OpticalPotential"),
        ({"U": mk.OpticalPotential(lambda r: r[1:])}, "one value for each radius"),
        ({"U": mk.OpticalPotential(lambda r: np.where(r < 3, np.nan, 0))}, "central is NaN"),
        ({"collision": ("n", "40Ca")}, "marchenko.Collision"),
        ({"T_lab": 0}, "positive energy"),
        ({"T_lab": [1, np.nan]}, "positive energy"),
        ({"T_lab": []}, "0 energies"),
        ({"T_lab": 1e9}, "partial waves"),
        ({"T_lab": [1, 2], "angles": [1, 2, 3]}, r"T_lab\[:, None\]"),
        ({"angles": [181]}, "from 0 to 180"),
        ({"angles": [np.nan]}, "from 0 to 180"),
        ({"tol": 1e-15}, "limit of rounding"),
    ],
)
def test_bad_input_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        mk.elastic(**{"U": WELL, "collision": NEUTRON, "T_lab": 10.0, "angles": 30} | change)


def test_noise_is_not_chased_for_ever():
    rng = np.random.default_rng(0)
    with pytest.raises(mk.NumericalError, match="too rough"):
        mk.elastic(mk.OpticalPotential(lambda r: rng.normal(size=r.size)), NEUTRON, 10.0)
