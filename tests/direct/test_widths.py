"""Widths and scattering lengths that are far from the size of the potential, by many decades."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.special import expit, hyp0f1

import marchenko as mk
from support import narrow
from support.cases import ONE_CHANNEL, gaussians
from support.gamow import System, outgoing_slope, resonance, secant_root

FESHBACH = mk.Channels.from_offsets([0, 4])
ALPHA_DECAY = mk.Channels.nonrelativistic([(3727.379, 208 * 931.49410242)], charges=[(2, 82)])
OXYGEN = mk.Channels.nonrelativistic([(14895.08, 14895.08)], charges=[(8, 8)])


def square_well(depths, radius=1.0):
    return lambda r: np.multiply.outer(r <= radius, np.atleast_2d(depths))


def alpha_well(r):
    return -23 * expit((7.4 - r) / 0.6)


def nearest(poles, energy):
    assert all(pole.width >= 0 for pole in poles)
    return min(poles, key=lambda pole: abs(pole.energy - energy))


def close(value, rel=1e-7):
    return pytest.approx(value, rel=rel, abs=0)


def coupled_wells(depths, start, signs=(-1, 1)):
    """The pole of two s-wave square wells of radius 1, on a sheet, from the closed form."""

    def jost(energy):
        squares = [energy, energy - 4]
        roots = [mp.sqrt(square) for square in squares]
        outer = [q * sign * mp.sign(q.imag) for q, sign in zip(roots, signs, strict=True)]
        values, vectors = mp.eig(mp.diag(squares) - mp.matrix(depths))
        slopes = vectors * mp.diag([mp.sqrt(x) * mp.cot(mp.sqrt(x)) for x in values]) * vectors**-1
        return mp.det(slopes - 1j * mp.diag(outer))

    with mp.workdps(120):
        return complex(secant_root(jost, start))


@pytest.mark.parametrize("seed", [0, 2, 7, 11])
def test_seeded_widths_agree_with_mpmath(seed):
    *_, error, partial_error = narrow.width_errors(seed)
    assert max(error, partial_error) < 1e-6


@pytest.mark.parametrize(
    ("r_max", "options"), [(1, {}), (7, {"depth": 0.05}), (1, {"depth": 1e-9, "sheet": [-1]})]
)
def test_a_centrifugal_barrier(r_max, options):
    def jost(energy):
        inner, outer = mp.sqrt(energy + 4300), mp.sqrt(energy)
        own, free = mp.besselj(60.5, inner), mp.hankel1(60.5, outer)
        return inner * mp.besselj(59.5, inner) / own - outer * mp.hankel1(59.5, outer) / free

    found = mk.poles(square_well(-4300), mk.Channels.from_offsets([0], [60]), r_max, 45, **options)
    assert found[1].q.real == pytest.approx(31.697287, abs=1e-6)
    assert len(found) == 3
    for pole in found:
        with mp.workdps(100):
            energy = complex(secant_root(jost, pole.energy.real))
        assert pole.energy.real == close(energy.real, 1e-11)
        assert pole.width == close(-2 * energy.imag)
        assert pole.q.imag == close(np.sqrt(energy).imag)


@pytest.mark.parametrize(("r_max", "depth"), [(20, None), (30, None), (20, 0.05), (30, 0.05)])
def test_an_alpha_decay(r_max, depth):
    """The width is that of `gamow.resonance`."""
    pole = nearest(mk.poles(alpha_well, ALPHA_DECAY, r_max, 1.5, depth=depth), 8.53)
    assert pole.width == close(8.358062e-16, 1e-6)


def test_an_alpha_decay_through_a_table():
    r = np.linspace(0, 20, 801)
    pole = nearest(mk.poles(CubicSpline(r, alpha_well(r)), ALPHA_DECAY, 20, 1.5, depth=0.05), 8.53)
    assert pole.width == close(8.358062e-16, 1e-5)


def test_a_decay_with_eta_over_100():
    """As that of a heavy cluster. The width is the flux over the slope of the mismatch."""

    def mismatch(energy):
        k = mp.sqrt(energy + 2670)
        slope = mp.diff(lambda r: mp.log(mp.coulombf(0, 1200 / k, k * r)), 1)
        return mp.re(slope - outgoing_slope(0, 2400, energy, 1))

    channels = mk.Channels.from_offsets([0], coulomb=[2400.0])
    pole = mk.poles(square_well(-2670.0), channels, 1.0, 12.0, depth=0.1)[-1]
    assert 1200 / pole.q.real > 100
    with mp.workdps(30):
        energy, step = mp.mpf(pole.energy.real), 1e-4
        slope = (mismatch(energy + step) - mismatch(energy - step)) / (2 * step)
        q = mp.sqrt(energy)
        flux = q / abs(mp.whitw(-1200j / q, 0.5 + 1e-12, -2j * q) * mp.exp(600 * mp.pi / q)) ** 2
    assert pole.width == close(float(-2 * flux / slope), 1e-6)


@pytest.mark.parametrize("g", [1e-2, 1e-7, 1e-14, 1e-40])
@pytest.mark.parametrize(("closed", "sheet"), [(-6, None), (-6, (-1, 1)), (-2, (1, -1))])
def test_a_weak_coupling(g, closed, sheet):
    """To a bound state of the closed channel, or to a virtual one."""
    depths = [[-1, g], [g, closed]]
    pole = nearest(mk.poles(square_well(depths), FESHBACH, 3.0, 3.0, sheet=sheet), 3)
    assert pole.sheet == (sheet or (-1, 1))
    assert pole.width == close(-2 * coupled_wells(depths, pole.energy, pole.sheet).imag)
    assert np.sign(pole.q.imag) == pole.sheet[0]


def test_a_narrow_pole_lies_on_one_sheet_only():
    found = mk.poles(square_well([[-1, 1e-7], [1e-7, -2]]), FESHBACH, 3.0, 3.0, sheet=(-1, -1))
    assert [pole.kind for pole in found] == ["virtual"]


def test_a_faint_coupling_keeps_its_own_shape():
    def reduced_width(g):
        def V(r):
            coupling = g * (np.exp(-((r - 1) ** 2)) + 0.3 * (r < 1.37))
            return square_well([[-1, 0], [0, -8]])(r) + np.multiply.outer(coupling, 1 - np.eye(2))

        return nearest(mk.poles(V, FESHBACH, 9.0, 1.9, depth=0.1), 1).width / g**2

    assert reduced_width(1e-30) == close(reduced_width(1e-5))


def test_a_broad_pole_has_a_faint_partial_width():
    def reduced_width(g):
        V = square_well([[-10, g], [g, 1]])
        found = mk.poles(V, mk.Channels.from_offsets([0, 0.5]), 1.0, 5.0, depth=1.4)
        return max(found, key=lambda pole: pole.partial_widths[0]).partial_widths[1] / g**2

    assert reduced_width(1e-20) == close(reduced_width(1e-5))


def test_a_state_behind_another_well():
    def V(r):
        return 40.0 * ((r > 1) & (r <= 4) | (r > 5) & (r <= 7))

    for pole in mk.poles(V, ONE_CHANNEL, 7.0, 3.0, depth=0.1):
        energy, _ = resonance(System(V, ONE_CHANNEL, (1.0, 4.0, 5.0, 7.0)), pole.energy.real, 50)
        assert pole.width == close(-2 * energy.imag)
    assert pole.width < 1e-23


def test_a_width_that_cancels_is_not_given_as_rounding():
    """By symmetry one state of the two closed channels cannot decay."""
    V = gaussians(([[-1, 0.3, 0.3], [0.3, -7, 0.5], [0.3, 0.5, -7]], 1.0))
    with pytest.warns(mk.MarchenkoWarning, match="lost in rounding"):
        dark, bright = mk.poles(V, mk.Channels.from_offsets([0, 4, 4]), 7.0, 1.9, depth=0.1)
    assert (dark.width, dark.partial_widths.sum()) == (0, 0)
    assert dark.caveats
    assert not bright.caveats


def test_a_width_that_nearly_cancels_is_doubted():
    """A smooth coupling to a fast wave. With exact series, mpmath gives Γ = 2.1770e-29."""
    V, channels = gaussians(([[-1, 0.1], [0.1, -5]], 1.0)), mk.Channels.from_offsets([0, 400])
    with pytest.warns(mk.MarchenkoWarning, match="uncertain by"):
        pole = nearest(mk.poles(V, channels, 8.0, 20.0, depth=0.1), 399.6)
    assert pole.width == close(2.1770e-29, 0.05)


def test_narrow_poles_that_coincide_are_doubted():
    V = gaussians(([[-1, 1e-7, 1e-7], [1e-7, -7, 0], [1e-7, 0, -7]], 1.0))
    with pytest.warns(mk.MarchenkoWarning, match="close to another pole"):
        found = mk.poles(V, mk.Channels.from_offsets([0, 4, 4]), 7.0, 1.9, depth=0.1)
    assert [len(pole.caveats) for pole in found] == [1, 1]


def test_a_width_beyond_a_double_is_zero_and_says_so():
    (pole,) = mk.poles(lambda r: 1e6 * (r > 1), ONE_CHANNEL, 2.0, 4.0, depth=0.1)
    assert pole.energy == pytest.approx((np.pi / 1.001) ** 2, rel=1e-7)
    assert (pole.width, pole.sheet) == (0, (-1,))
    assert "too small for a double" in pole.caveats[0]


@pytest.mark.parametrize(("l", "sign"), [(0, 1), (3, 1), (40, 1), (0, -1)])
def test_the_scattering_length_under_a_strong_coulomb_force(l, sign):
    """A square well, matched to the waves of zero energy."""
    c, depth = sign * OXYGEN.coulomb[0], OXYGEN.from_mev(50.0).item()

    def wave(r, square):
        k = mp.sqrt(square)
        phase = mp.exp(-1j * k * r)
        return mp.re(r ** (l + 1) * phase * mp.hyp1f1(l + 1 - 0.5j * c / k, 2 * l + 2, 2j * k * r))

    def irregular(r):
        x, order = 2 * mp.sqrt(abs(c) * r), 2 * l + 1 + mp.mpf(1e-14)  # A whole one is slow.
        bessel = mp.besselk(order, x) if c > 0 else -mp.pi / 2 * mp.bessely(order, x)
        return 2 * mp.sqrt(r) * abs(c) ** (l + 0.5) * bessel / mp.factorial(2 * l + 1)

    def regular(r):
        return r ** (l + 1) * mp.hyp0f1(2 * l + 2, c * r)

    with mp.workdps(40):
        slope = mp.diff(lambda r: wave(r, mp.mpf(depth)), 8) / wave(mp.mpf(8), mp.mpf(depth))
        top, bottom = (slope * f(mp.mpf(8)) - mp.diff(f, 8) for f in (regular, irregular))
        a = float(top / bottom / mp.fac2(2 * l + 1) ** 2)
    channels = mk.Channels.from_offsets([0], [l], coulomb=[c])
    for r_max in (8.0, 20.0, 1e3):
        low = mk.effective_range(square_well(-depth, 8.0), channels, r_max)
        assert low.a == close(a)
    if (l, sign) == (0, 1):
        assert_allclose([low.a, low.r], [-8.016e26, 2 / (3 * c)], rtol=1e-4)


@pytest.mark.parametrize(("l", "c", "r_max"), [(0, 35.0, 300.0), (40, 0.0, 400.0), (0, 0.0, 40.0)])
def test_a_faint_tail_gives_borns_scattering_length(l, c, r_max):
    def V(r):
        return -1e-14 * expit((6 - r) / 0.6)

    def integrand(r):
        return V(r) * (r ** (l + 1) * hyp0f1(2 * l + 2, c * r) / float(mp.fac2(2 * l + 1))) ** 2

    a = quad(integrand, 0, r_max, points=np.geomspace(1, r_max, 20)[:-1], epsabs=0, epsrel=1e-10)[0]
    low = mk.effective_range(V, mk.Channels.from_offsets([0], [l], coulomb=[c]), r_max)
    assert low.a == close(a)


def test_a_scattering_length_beyond_a_double_is_refused():
    with pytest.raises(mk.NumericalError, match="too small for a double"):
        mk.effective_range(square_well(-1.0), mk.Channels.from_offsets([0], [100]), 1.0)
    assert mk.effective_range(square_well(0.0), OXYGEN, 8.0).a == 0
