"""η = Z₁Z₂α/v, against SciPy's integrator and mpmath's Coulomb functions."""

import sys
import warnings
from pathlib import Path

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import marchenko as mk
from marchenko._cli import main
from marchenko._physics.coulomb import rebased, smeared
from support.results import tabulated

ALPHA, PION, PROTON, R_MAX = 1 / 137.035999084, 139.57039, 938.27208816, 3.0


def well(r):
    return -4 * np.exp(-2 * r**2)


def pions(l=0, charges=(1, 1), **options):
    return mk.Channels.relativistic([("p", "pi+")], [l], charges=[charges], **options)


def momentum_and_speed(p_lab, beam=PION, target=PROTON):
    energy = np.hypot(p_lab, beam)
    total = np.sqrt(beam**2 + target**2 + 2 * target * energy)
    return p_lab * target / total / mk.HBARC, p_lab / energy


def true_s(l, q, eta):
    def equation(r, y):
        return y[1], (l * (l + 1) / r**2 + 2 * eta * q / r + well(r) - q * q) * y[0]

    r = 1e-6
    start = [r, l + 1 + eta * q * r / (l + 1)]
    u, slope = solve_ivp(equation, (r, R_MAX), start, "DOP853", rtol=1e-12, atol=1e-30).y[:, -1]

    def wronskian(function):
        wave = lambda r: function(l, eta, q * r)  # noqa: E731
        return float(wave(R_MAX) * slope - mpmath.diff(wave, R_MAX) * u)

    return np.exp(2j * np.arctan(-wronskian(mpmath.coulombf) / wronskian(mpmath.coulombg)))


@pytest.mark.parametrize(("l", "charges"), [(0, (1, 1)), (1, (1, -1)), (3, (82, 1)), (0, (20, -1))])
def test_s_is_that_of_the_beams_speed(l, charges):
    q, v = momentum_and_speed(np.array([20.0, 100, 300, 1000, 3000]))
    expected = [true_s(l, *at) for at in zip(q, np.prod(charges) * ALPHA / v, strict=True)]
    channels = pions(l, charges, sommerfeld="relativistic")
    assert_allclose(mk.scatter(well, channels, q, R_MAX).S.ravel(), expected, atol=1e-9)


@pytest.mark.parametrize("sommerfeld", [None, "nonrelativistic"])
def test_the_default_has_the_reduced_rest_mass(sommerfeld):
    q, v = momentum_and_speed(1000.0)
    eta = ALPHA * PION * PROTON / (PION + PROTON) / (mk.HBARC * q)
    assert ALPHA / v / eta == pytest.approx(4.7, abs=0.05)
    S = mk.scatter(well, pions(sommerfeld=sommerfeld), q, R_MAX).S
    assert S.item() == pytest.approx(true_s(0, q, eta), abs=1e-9)


@pytest.mark.parametrize("n", [2, 12])
def test_each_channel_has_its_own_speed_and_a_closed_one_keeps_its_strength(n):
    masses = [(PROTON, PION + 40 * a) for a in range(n)]
    options = {"charges": [(10, 1)] * n, "sommerfeld": "relativistic"}
    channels = mk.Channels.relativistic(masses, **options)
    last, v = momentum_and_speed(900.0, masses[-1][1])
    total = sum(np.hypot(mk.HBARC * last, mass) for mass in masses[-1])
    q = np.sqrt(np.prod([total**2 - (PROTON + s * PION) ** 2 for s in (1, -1)])) / (2 * total)
    S = mk.scatter(lambda r: well(r)[:, None, None] * np.eye(n), channels, q / mk.HBARC, R_MAX).S
    assert S[0, -1, -1] == pytest.approx(true_s(0, last, 10 * ALPHA / v), abs=1e-9)

    def coupled(r):
        return well(r)[:, None, None] * (1.9 * np.eye(n) + 0.2 / n)

    constant = mk.Channels.relativistic(masses, charges=options["charges"])
    own, usual = (mk.bound_states(coupled, each, R_MAX) for each in (channels, constant))
    assert own
    assert_allclose([state.kappa for state in own], [state.kappa for state in usual], rtol=1e-9)


def test_the_smeared_charges_of_the_refinement_give_the_same_s():
    points, q = pions(charges=(20, 1), sommerfeld="relativistic"), np.linspace(0.3, 4, 9)
    V = tabulated(lambda r: well(r)[:, None, None], R_MAX)
    cloud = smeared(points, 0.3)
    S = mk.scatter(rebased(V, points, cloud, 1e4), cloud, q, R_MAX).S
    assert_allclose(S, mk.scatter(V, points, q, R_MAX).S, atol=1e-8)


def strength(q, charges):
    """2qη, from the speed of the pion in the proton's rest frame, at any complex q."""
    total = sum(mpmath.sqrt((mk.HBARC * q) ** 2 + mass**2) for mass in (PION, PROTON))
    beam = (total**2 - PION**2 - PROTON**2) / (2 * PROTON)
    return 2 * np.prod(charges) * ALPHA * beam * PROTON / (mk.HBARC * total)


def mismatch(function, l, q, charges, depth):
    """Between a Coulomb wave and the wave inside a square well of radius 1."""
    c, k = strength(q, charges), mpmath.sqrt(q * q + depth)
    inner = mpmath.diff(lambda r: mpmath.log(mpmath.coulombf(l, c / (2 * k), k * r)), 1)
    outer = lambda r: function(l, c / (2 * q), q * r)  # noqa: E731
    return inner * outer(1) - mpmath.diff(outer, 1)


def square(depth):
    return lambda r: -depth * (r <= 1)


@pytest.mark.parametrize(("l", "charges", "depth"), [(1, (20, 1), 8), (3, (20, -1), 25)])
def test_a_pole_and_its_residue(l, charges, depth):
    def outgoing(*at):
        return mpmath.coulombg(*at) + 1j * mpmath.coulombf(*at)

    def parts(q):
        return [mismatch(f, l, q, charges, depth) for f in (mpmath.coulombf, outgoing)]

    channels = pions(l, charges, sommerfeld="relativistic")
    (pole,) = (p for p in mk.poles(square(depth), channels, 1.0, 3.0, depth=0.6) if p.width > 1)
    q = pole.q * (1 + 1e-6)
    energy = sum(np.sqrt((mk.HBARC * q) ** 2 + mass**2) - mass for mass in (PION, PROTON))
    regular, jost = parts(mpmath.mpc(q))
    assert abs(parts(mpmath.mpc(pole.q))[1] / jost) < 1e-4
    assert complex(-regular / jost) * (pole.energy - energy) == pytest.approx(
        pole.residues.item(), rel=1e-3
    )


@pytest.mark.parametrize(("l", "charges"), [(0, (20, 1)), (1, (5, -1))])
def test_the_effective_range(l, charges):
    def function(q):
        c = strength(q, charges)
        eta = c / (2 * q)
        F, G = (mismatch(f, l, q, charges, 2) for f in (mpmath.coulombf, mpmath.coulombg))
        gamow = 2 * mpmath.pi * eta / mpmath.expm1(2 * mpmath.pi * eta)
        h = mpmath.digamma(1 + 1j * eta).real - mpmath.log(abs(eta))
        return float(mpmath.re((q * q + c * c / 4) ** l * (c * h - gamow * q * G / F)))

    q = np.array([0.02, 0.03, 0.04, 0.05])
    *_, slope, value = np.polyfit(q**2, [function(mpmath.mpf(own)) for own in q], 3)
    low = mk.effective_range(square(2), pions(l, charges, sommerfeld="relativistic"), 1.0)
    assert_allclose([low.a, low.r], [-1 / value, 2 * slope], rtol=1e-5)


def analysis(p_max, **options):
    """The data of an analysis, and the channels of the user who reads them."""
    q, _ = momentum_and_speed(np.linspace(p_max / 12, p_max, 12))
    S = mk.scatter(well, pions(1, sommerfeld="relativistic"), q, R_MAX).S
    sigma = options.pop("sigma")
    return mk.ScatteringData(pions(1, **options), q, S, sigma)


@pytest.mark.parametrize(
    ("p_max", "options", "warns"),
    [
        (1000, {"sigma": 2e-4}, True),
        (1000, {"sigma": None}, True),
        (1000, {"sigma": 1e-2}, False),
        (100, {"sigma": 2e-4}, False),
        (1000, {"sigma": 2e-4, "sommerfeld": "nonrelativistic"}, False),
        (1000, {"sigma": 2e-4, "sommerfeld": "relativistic"}, False),
    ],
)
def test_the_default_warns_only_where_the_data_can_tell(p_max, options, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = mk.invert(analysis(p_max, **options), R_MAX, prior="smooth")
    for texts in (result.warnings, [str(warning.message) for warning in caught]):
        assert any("Z₁Z₂α/v" in text for text in texts) == warns


def test_the_command_inverts_with_it_and_stores_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    p_lab = np.linspace(100, 2000, 20)
    q, v = momentum_and_speed(p_lab)
    delta = np.angle([true_s(0, *at) for at in zip(q, 10 * ALPHA / v, strict=True)], deg=True) / 2
    np.savetxt("pi.txt", np.c_[p_lab, delta], header="p_lab [MeV/c]  delta [deg]")
    options = "--particles pi+ p --charges 1 10 --wave 0 --r-max 3 --sigma 1e-4"
    assert main(f"invert pi.txt {options} --sommerfeld relativistic -o out".split()) == 0
    assert "η = Z₁Z₂α/v" in " ".join(capsys.readouterr().out.split())
    assert 'sommerfeld = "relativistic"' in Path("out/problem.toml").read_text("utf-8")
    result, r = mk.load("out/result.json"), np.linspace(0.5, 2.5, 9)
    assert result.data.channels.sommerfeld == "relativistic"
    # A constant strength would be off by 0.4 fm⁻¹/r at the last sample.
    assert_allclose(result.potential(r).ravel(), well(r), atol=5e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"charges": [(1, 1)], "sommerfeld": True}, "'relativistic' or 'nonrelativistic'"),
        ({"sommerfeld": "relativistic"}, "give the charges too"),
        ({"charges": [(1, 1)], "charge_radius": 1, "sommerfeld": "relativistic"}, "point charges"),
    ],
)
def test_what_does_not_go_with_it_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        mk.Channels.relativistic([(PROTON, PION)], **options)
