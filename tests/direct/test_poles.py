"""Poles and the effective range of a potential."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import newton
from scipy.special import digamma, factorial2

import marchenko as mk
from support import charged, complex_scaling
from support.cases import ONE_CHANNEL, PAPER_CHANNELS, gaussians
from support.realistic import malfliet_tjon


def bain(r):
    return 15 * r**2 * np.exp(-r)


def resonances(*arguments, **options):
    return [pole for pole in mk.poles(*arguments, **options) if pole.kind == "resonance"]


def nearest(poles, energy):
    return min(poles, key=lambda pole: abs(pole.energy - energy))


@pytest.mark.filterwarnings("ignore:some failed to converge")
@pytest.mark.parametrize("r_max", [1.0, 2.7])
@pytest.mark.parametrize(
    ("depth", "kinds"), [(10.0, "brrr"), (2.0, "vvrrr"), (21.5, "bvvrr"), (-30.0, "rrr")]
)
def test_a_square_well_has_the_zeros_of_its_jost_function(depth, kinds, r_max):
    def jost(q):
        k = np.sqrt(q**2 + depth)
        return np.cos(k) - 1j * q * np.sin(k) / k

    found = mk.poles(lambda r: -depth * (r <= 1), ONE_CHANNEL, r_max, 12.0)
    starts = np.add.outer(np.linspace(0, 12, 25), 1j * np.linspace(-3.9, 4.1, 17)).ravel() + 0.01
    with np.errstate(all="ignore"):
        roots = newton(jost, starts, tol=1e-13, maxiter=200)
        converged = np.abs(jost(roots)) < 1e-10
    inside = converged & (roots.real > -1e-9) & (roots.real < 12) & (roots.imag > -found.depth)
    distances = np.abs(roots[inside][:, None] - [pole.q for pole in found])
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-8
    assert {pole.kind[0] for pole in found} == set(kinds)


@pytest.mark.parametrize("r_max", [300.0, 1e5, 1e12, 1e40])
@pytest.mark.parametrize(("depth", "coulomb"), [(1.5, 0.0), (12.0, 0.0), (4.0, 0.4)])
def test_an_r_max_far_beyond_the_force_changes_nothing(depth, coulomb, r_max):
    V, channels = gaussians((-depth, 1.0)), mk.Channels.from_offsets([0], coulomb=[coulomb])
    near, far = (mk.poles(V, channels, radius, depth=1.5) for radius in (8.0, r_max))
    assert near
    assert_allclose([pole.q for pole in far], [pole.q for pole in near], atol=1e-9)
    near, far = (mk.effective_range(V, channels, radius) for radius in (8.0, r_max))
    assert_allclose([far.a, far.r], [near.a, near.r], rtol=1e-6)


def test_a_power_law_is_found_inside_a_huge_r_max():
    def V(r):
        return -40 / (r**2 + 4) ** 2

    turn = np.sqrt(1 + 40 / 4)
    a = 2 * turn / np.tan(np.pi * turn / 2)
    assert mk.effective_range(V, ONE_CHANNEL, 1e12).a == pytest.approx(a, rel=1e-8)
    with pytest.raises(ValueError, match="a smaller r_max"):
        mk.poles(V, ONE_CHANNEL, 1e12)


@pytest.mark.parametrize(("r_max", "q_max"), [(6.0, 1500.0), (6.0, 1e12), (1e12, 500.0)])
def test_a_search_that_would_take_minutes_is_refused(r_max, q_max):
    with pytest.raises(ValueError, match=r"too long.*give a q_max under"):
        mk.poles(gaussians((-1.5, 1.0)), ONE_CHANNEL, r_max, q_max)


def test_bains_barrier():
    """With ħ = μ = 1, an energy is q²/2."""
    narrow, broad = resonances(bain, ONE_CHANNEL, 100.0, 4.0)
    assert_allclose([narrow.energy.real / 2, narrow.width / 2], [3.4263903101, 0.0255489612], 1e-8)
    assert_allclose([broad.energy.real / 2, broad.width / 2], [4.8348068411, 2.2357533377], 1e-8)
    pole, _ = resonances(bain, mk.Channels.from_offsets([0], coulomb=[-2]), 50.0, 3.0)
    assert pole.energy.real / 2 == pytest.approx(1.780524536, abs=1e-9)
    assert pole.width / 2 == pytest.approx(9.5719e-5, abs=1e-9)


@pytest.mark.parametrize("r_max", [12.0, 20.0, 35.0])
def test_a_short_cut_hides_the_broad_pole_and_invents_none(r_max):
    found = mk.poles(bain, ONE_CHANNEL, r_max, 8.0)
    (pole,) = found
    assert found.depth < 0.357
    assert abs(pole.energy - (6.8527806202 - 0.0255489612j)) < 3 * pole.cut_shift + 1e-9


def test_noro_and_taylors_two_channels():
    def V(r):
        return bain(r)[:, None, None] * np.array([[-1 / 7.5, -1], [-1, 1]])

    found = resonances(V, mk.Channels.from_offsets([0, 0.2]), 55.0, 4.0, depth=0.25)
    expected = [4.7681968189 - 0.0007100960j, 7.2412003633 - 0.7559561046j]
    assert_allclose([pole.energy / 2 for pole in found], expected, atol=1e-9, rtol=0)
    assert found[0].sheet == (-1, -1)
    assert found[0].partial_widths.sum() == pytest.approx(found[0].width, rel=1e-3)


@pytest.mark.parametrize(
    ("l", "energy", "width"),
    [(0, 0.0917843, 5.589e-6), (2, 2.887331, 1.23948), (4, 11.782856, 3.57406)],
)
def test_bucks_alpha_alpha_resonances(l, energy, width):
    found = mk.poles(charged.buck, charged.buck_channels(l), 15.0, 1.5, depth=0.3)
    pole = nearest(found, energy / charged.BUCK_UNIT)
    assert pole.energy.real * charged.BUCK_UNIT == pytest.approx(energy, abs=1e-6)
    assert pole.width * charged.BUCK_UNIT == pytest.approx(width, abs=min(1e-5, width * 1e-4))


def test_molscats_feshbach_resonance(molscat):
    V, channels, unit = molscat
    pole = resonances(V, channels, 6.0, 9.0)[0]
    assert pole.sheet == (-1, 1)
    assert pole.energy.real * unit == pytest.approx(42.8392, abs=1e-4)
    assert pole.width * unit == pytest.approx(2e-4, abs=5e-5)


@pytest.mark.parametrize("seed", [1000, 1001, 1003])
def test_complex_scaling_finds_the_same_resonances(seed):
    count, missed, invented = complex_scaling.compare(seed)
    assert count > 0
    assert (missed, invented) == (0, 0)


@pytest.mark.parametrize(
    "channels",
    [
        mk.Channels.relativistic(PAPER_CHANNELS.masses, l=[1, 0]),
        mk.Channels.nonrelativistic([(939, 939), (800, 1100)], l=[0, 1], charges=[(1, 2), (3, 1)]),
    ],
)
def test_residues_give_t_across_a_narrow_resonance(channels):
    well = gaussians(([[-1, 0.3], [0.3, -3]], 1.0))

    def V(r):
        return well(r) + bain(r**2 / 1.5)[:, None, None] * np.eye(2) * 4 / 3

    opening = channels.energy(channels.thresholds[1])
    above = [pole for pole in mk.poles(V, channels, 9.0, 5.0) if pole.energy.real > opening]
    pole = min(above, key=lambda pole: pole.width)
    q, weights = pole.q.real + pole.q.imag * np.array([-2, -1, 1, 2]), np.array([-1, 2, -2, 1])
    T = mk.scatter(V, channels, q, 9.0).observables().T
    expected = pole.residues / (pole.energy - channels.energy(q))[:, None, None]
    # These weights cancel a background up to its second derivative.
    assert_allclose(T.T @ weights, expected.T @ weights, atol=1e-4)
    assert np.abs(expected.T @ weights).max() > 0.3


def test_a_bound_state_and_a_virtual_one_have_the_residue_of_a_short_range():
    for depth, kind in ((2.7, "bound"), (2.67, "virtual")):
        pole = nearest(mk.poles(gaussians((-depth, 1.0)), ONE_CHANNEL, 7.0, 2.0), 0)
        assert pole.kind == kind
        assert pole.residues.item() == pytest.approx(-2j * pole.q**2, rel=0.02)


@pytest.mark.filterwarnings("ignore:A constant of the state")
def test_widths_far_below_rounding_follow_gamows_factor():
    channels, reduced = mk.Channels.from_offsets([0], coulomb=[3.0]), []
    low, binding = 1.0, 15.0
    for _ in range(15):
        middle = (low + binding) / 2
        bound = mk.bound_states(gaussians((-middle, 1.0)), channels, 7.0)
        low, binding = (low, middle) if bound else (middle, binding)
    for depth in (binding - 0.06, binding - 0.04):
        (pole,) = resonances(gaussians((-depth, 1.0)), channels, 7.0, 1.0, depth=0.02)
        reduced.append(pole.width * np.exp(np.pi * 3.0 / pole.q.real))
    assert pole.width < 1e-17
    assert reduced[0] == pytest.approx(reduced[1], rel=0.1)


def test_a_sheet_of_ones_choice_holds_the_shadow_of_a_bound_state():
    V, channels = gaussians(([[-6.0, 0.0], [0.0, 0.0]], 1.0)), mk.Channels.from_offsets([0, 0.5])
    (bound,) = mk.poles(V, channels, 7.0, 2.0, sheet=(1, 1))
    (shadow,) = mk.poles(V, channels, 7.0, 2.0, sheet=(1, -1))
    assert shadow.q == pytest.approx(bound.q, abs=1e-9)
    assert shadow.sheet == (1, -1)
    with pytest.raises(ValueError, match="each of the 2"):
        mk.poles(V, channels, 7.0, sheet=(1,))


def test_malfliet_and_tjons_low_energy_parameters():
    def triplet(r):
        return malfliet_tjon(r) - (626.885 - 513.968) * np.exp(-1.55 * r) / (41.47 * r)

    singlet, bound = (mk.effective_range(V, ONE_CHANNEL, 30.0) for V in (malfliet_tjon, triplet))
    assert_allclose([singlet.a, singlet.r, bound.r], [-23.582, 2.879, 1.893], atol=5e-4, rtol=0)
    assert bound.a == pytest.approx(5.5132, abs=5e-5)


@pytest.mark.parametrize("l", [0, 1, 2, 5])
def test_a_hard_sphere_has_its_closed_forms(l):
    low = mk.effective_range(lambda r: 1e14 * (r < 1), mk.Channels.from_offsets([0], l=[l]), 20.0)
    a = (2 * l + 1) / factorial2(2 * l + 1) ** 2
    assert_allclose([low.a, low.r], [a, -(1 / (2 * l + 3) + 1 / (2 * l - 1)) / a], rtol=1e-5)


@pytest.mark.parametrize(("l", "coulomb"), [(0, 0.035), (0, -0.3), (1, 0.2), (2, 0.0)])
def test_the_effective_range_function_follows_from_the_phases(l, coulomb):
    channels = mk.Channels.from_offsets([0, 2.0], l=[l, 0], coulomb=[coulomb, 0.1])
    V, q = gaussians(([[-2.0, 0.7], [0.7, 1.0]], 0.8)), np.array([0.05, 0.075, 0.1, 0.125])
    T, eta = mk.scatter(V, channels, q, 7.0, tol=1e-13).observables().T[:, 0, 0], coulomb / (2 * q)
    function = q * (1 / T).real
    if coulomb:
        h = digamma(1 + 1j * eta).real - np.log(np.abs(eta))
        function = function * 2 * np.pi * eta / np.expm1(2 * np.pi * eta) + coulomb * h
    function *= np.prod([q**2 + (coulomb / (2 * s)) ** 2 for s in range(1, l + 1)], axis=0)
    *_, slope, value = np.polyfit(q**2, function, 3)
    low = mk.effective_range(V, channels, 7.0)
    assert_allclose([low.a, low.r], [-1 / value, 2 * slope], rtol=1e-4)


@pytest.mark.parametrize("depth", [3.0, 4.0, 5.0])
@pytest.mark.parametrize("splitting", [0, 1e-4, 3e-3])
def test_close_poles_are_all_found_and_keep_their_own_widths(depth, splitting):
    depths = depth * np.array([1, 1 + splitting])
    alone = [resonances(gaussians((-d, 0.0)), ONE_CHANNEL, 1.0, 6.0)[0] for d in depths]
    widths = np.diag([pole.partial_widths[0] for pole in alone])
    both = resonances(gaussians((-np.diag(depths), 0.0)), mk.Channels.from_offsets([0, 0]), 1, 6)
    expected = widths[::-1] if splitting else np.full((2, 2), widths[0, 0] / 2)
    assert_allclose([pole.partial_widths for pole in both], expected, atol=1e-6)


@pytest.mark.parametrize(("excess", "kind"), [(1e-11, "bound"), (-1e-11, "virtual")])
def test_a_state_at_the_threshold_is_no_resonance(excess, kind):
    V = gaussians((-((np.pi / 2 + excess) ** 2), 0.0))
    assert [pole.kind for pole in mk.poles(V, ONE_CHANNEL, 1.0, 2.0)] == [kind]
