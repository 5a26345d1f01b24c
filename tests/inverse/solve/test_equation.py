"""The separable Marchenko solver against closed forms and a plain solve per radius."""

import os
import subprocess
import sys
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, strategies as st

import marchenko as mk
from marchenko._inverse.kernel.terms import (
    Kernel,
    Terms,
    bound_state_terms,
    join,
    kernel_values,
)
from marchenko._inverse.solve.equation import potential_from_kernel, solve_marchenko
from support import plain_marchenko as plain
from support.cases import OFFSET_TWIN

RADII = np.array([0.05, 0.3, 0.31, 0.9, 1.7, 2.5, 4.0, 7.0])


def pole(q, weight, slope=None):
    """One term of a single channel."""
    slopes = None if slope is None else np.full((1, 1, 1), slope, complex)
    return Terms(np.full((1, 1), q, complex), np.full((1, 1, 1), weight, complex), slopes)


@pytest.fixture(params=["uncut", "cut", "split"])
def as_kernel(request):
    """The same decaying terms by each route: on their own, on panels, and across a cutoff."""

    def build(l, terms):
        if request.param == "uncut":
            return Kernel(l, 0.0, None, terms)
        if request.param == "cut":
            return Kernel(l, 7 + 22 / terms.momenta.imag.min(), terms, None)
        return Kernel(l, 2.0, Terms(terms.momenta, 0 * terms.weights), terms)

    return build


def second_log_derivative(determinant, radii):
    """Bargmann's V = -2 (log det)'', differentiated in 40 digits."""
    with mp.workdps(40):
        return np.array(
            [float(-2 * mp.diff(lambda x: mp.log(determinant(x)), r, 2)) for r in radii]
        )


def assert_potential(kernel, radii, expected, tolerance=1e-9):
    values, singular = solve_marchenko(kernel, radii)
    assert singular == 0
    np.testing.assert_allclose(values, expected.reshape(values.shape), tolerance, tolerance)


@pytest.mark.parametrize(("a", "b"), [(0.4, 1.5), (2.0, 0.7)])
def test_simple_pole_gives_the_eckart_potential(as_kernel, a, b):
    # The Jost function is (k + ia) / (k + ib).
    beta, radii = (b - a) / (b + a), np.r_[0, RADII]
    decay = beta * np.exp(-2 * b * radii)
    kernel = as_kernel((0,), pole(1j * b, 2 * b * beta))
    assert_potential(kernel, radii, -8 * b**2 * decay / (1 + decay) ** 2)


def test_double_pole(as_kernel):
    # F = (c + d (x + y)) exp(-b (x + y)), since x h'(ibx) = ix exp(-bx).
    b, c, d = 1.25, 0.75, 0.5

    def determinant(x):
        e = mp.exp(-2 * b * x)
        return 1 + e * (c + 2 * d * x + d / b) / (2 * b) - (d * e) ** 2 / (16 * b**4)

    kernel = as_kernel((0,), pole(1j * b, c, -1j * d))
    assert_potential(kernel, RADII, second_log_derivative(determinant, RADII))


def bound_state_potential(channels, state, radii):
    """V = 2 (u u^T / (1 + int_r^inf u.u))' for one state, with l up to 2."""
    kappas = [mp.mpf(k) for k in channels.momenta(1j * state.kappa)[0].imag]

    def element(a, b, r):
        u, norm = [], 1
        for l, kappa, constant in zip(channels.l, kappas, state.anc, strict=True):
            z = kappa * r
            amplitude = constant * mp.exp(-z)
            u.append(amplitude * [1, 1 + 1 / z, 1 + 3 / z + 3 / z**2][l])
            norm += amplitude**2 / kappa * (0.5 + [0, 1 / z, 3 / z + 6 / z**2 + 3 / z**3][l])
        return 2 * u[a] * u[b] / norm

    pairs = list(np.ndindex(len(channels), len(channels)))
    with mp.workdps(40):
        slopes = [mp.diff(lambda x, p=p: element(*p, x), r) for r in radii for p in pairs]
    return np.array(slopes, float)


@pytest.mark.parametrize(
    ("offsets", "l", "anc"),
    [
        ([0], [0], [3.0]),
        ([0], [1], [1.2]),
        ([0], [2], [0.4]),
        ([0, 0], [0, 2], [0.9, 0.1]),
        ([0, 1.5, 4], [1, 0, 2], [0.8, -2.0, 0.5]),
    ],
)
def test_bound_state(as_kernel, offsets, l, anc):
    channels, state = mk.Channels.from_offsets(offsets, l), mk.BoundState(0.8, anc)
    kernel = as_kernel(channels.l, bound_state_terms(channels, [state]))
    assert_potential(kernel, RADII, bound_state_potential(channels, state, RADII))


@pytest.mark.parametrize("radii", [np.linspace(0, 6, 61), np.array([0.5, 2.9])])
def test_deep_bound_state_with_a_huge_constant(radii):
    kappa, centre = 6.0, 3.0
    kernel = Kernel((0,), 0.0, None, pole(1j * kappa, 2 * kappa * np.exp(2 * kappa * centre)))
    assert_potential(kernel, radii, -2 * kappa**2 / np.cosh(kappa * (radii - centre)) ** 2)


@pytest.mark.parametrize("cutoff", [0.0, 3.0])
def test_pole_next_to_the_real_axis(cutoff):
    q, weight = 2 + 1e-5j, 1e-5 * (1 + 0.5j)

    def determinant(x):
        own = weight * 1j * mp.exp(2j * q * x) / (4 * q)
        crossed = abs(weight) * mp.exp(-2 * q.imag * x) / (4 * q.imag)
        return abs(1 + own) ** 2 - crossed**2

    kernel = Kernel((0,), cutoff, pole(1.0, 0.0) if cutoff else None, pole(q, weight))
    assert_potential(kernel, RADII, second_log_derivative(determinant, RADII), 1e-12)


def test_paper_sized_kernel_matches_the_plain_solve():
    kernel = plain.random_kernel(
        OFFSET_TWIN, nodes=125, step=0.113, cutoff=13.95, poles=40, double_poles=10
    )
    radii = np.linspace(0, 15, 24)
    assert_potential(kernel, radii, plain.solve(kernel, radii)[0], 1e-8)


@given(
    l=st.lists(st.integers(0, 3), min_size=1, max_size=3),
    cutoff=st.floats(0.5, 8),
    tail=st.sampled_from([0, 12]),
    radii=st.lists(st.floats(0.1, 9), min_size=1, max_size=4),
    seed=st.integers(0, 1000),
)
def test_any_kernel_matches_the_plain_solve(l, cutoff, tail, radii, seed):
    channels = mk.Channels.from_offsets([0, 1.3, 5][: len(l)], l)
    kernel = plain.random_kernel(
        channels, nodes=20, step=0.7, cutoff=cutoff, poles=4, double_poles=2, tail=tail, seed=seed
    )
    radii = np.sort(radii)
    singular = solve_marchenko(kernel, radii)[1]
    radii = np.r_[radii[radii > 1.5 * singular], 9]
    assert_potential(kernel, radii, plain.solve(kernel, radii)[0], 1e-8)


def test_tail_contour_is_resolved_down_to_the_origin():
    kernel = plain.random_kernel(OFFSET_TWIN, nodes=30, step=0.6, cutoff=4, poles=0, tail=30)
    radii = np.r_[0, np.geomspace(1e-6, 3, 12)]
    assert_potential(kernel, radii, plain.solve(kernel, radii)[0], 1e-8)


def test_kernel_values():
    channels = mk.Channels.from_offsets([0, 2], [1, 2])
    kernel = plain.random_kernel(channels, nodes=21, step=0.9, cutoff=5, poles=5, double_poles=2)
    x, y = np.random.default_rng(1).uniform(0.1, 7, (2, 20))
    basis = plain.RealBasis(kernel)
    expected = [basis(a).T @ basis.omega @ basis(b) for a, b in zip(x, y, strict=True)]
    np.testing.assert_allclose(kernel_values(kernel, x, y), expected, 0, 1e-14)


def test_joined_terms_add():
    parts = [
        pole(1 + 1j, 0.3),
        pole(2j, 0.1, 0.2j),
        bound_state_terms(mk.Channels.from_offsets(0), []),
    ]
    whole, *each = (
        kernel_values(Kernel((1,), 0, None, terms), RADII, RADII[::-1])
        for terms in [join(*parts), *parts]
    )
    np.testing.assert_allclose(whole, sum(each), 1e-13)


@pytest.mark.parametrize("radii", [RADII, RADII[:1]])
@pytest.mark.parametrize("centre", [1.2, 3.1])
def test_loss_of_positivity_is_located(as_kernel, centre, radii):
    kernel = as_kernel((0,), pole(1j, -2 * np.exp(2 * centre)))
    values, singular = solve_marchenko(kernel, radii)
    assert singular == pytest.approx(centre, abs=1e-9)
    expected = np.where(radii > centre, 2 / np.sinh(radii - centre) ** 2, np.nan)
    np.testing.assert_allclose(values[:, 0, 0], expected, 1e-9, 1e-9)


def test_results_depend_on_neither_threads_nor_order():
    kernel = plain.random_kernel(OFFSET_TWIN, nodes=200, step=0.1, cutoff=14, poles=6)
    radii = np.linspace(0, 15, 400)
    forward = solve_marchenko(kernel, radii, threads=1)[0]
    np.testing.assert_array_equal(solve_marchenko(kernel, radii[::-1], threads=3)[0][::-1], forward)


@pytest.mark.parametrize("level", ["baseline", "avx2"])
def test_narrower_instruction_sets_pass_too(level):
    test = test_paper_sized_kernel_matches_the_plain_solve
    script = f"from runpy import run_path; run_path({__file__!r})[{test.__name__!r}]()"
    environment = os.environ | {"MARCHENKO_SIMD": level, "PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0


@pytest.mark.parametrize(("l", "tail", "r_max"), [([0, 0], 0, 7), ([0, 0], 20, 3), ([0, 2], 20, 5)])
def test_sampled_potential_follows_the_solution(l, tail, r_max):
    channels = mk.Channels.from_offsets([0, 2], l)
    kernel = plain.random_kernel(channels, nodes=60, step=0.3, cutoff=5, poles=4, tail=tail)
    potential, core, singular = potential_from_kernel(kernel, r_max)
    assert (potential.r_max, singular) == (r_max, 0)
    assert core < (0.3 if any(l) else 0.01)
    radii = np.linspace(core + 1e-6, r_max, 301)
    assert_potential(kernel, radii, potential(radii))
    np.testing.assert_allclose(potential(core), potential(core + 1e-12), 1e-7, 1e-7)
    assert np.isfinite(potential(0.0)).all()


def test_sampling_finds_a_narrow_well():
    radii = np.linspace(0, 8, 400)
    potential = potential_from_kernel(Kernel((0,), 0, None, pole(5j, 10 * np.exp(20))), 8)[0]
    np.testing.assert_allclose(
        potential(radii)[:, 0, 0], -50 / np.cosh(5 * radii - 10) ** 2, 0, 1e-8
    )


@pytest.mark.parametrize("r_max", [0.5, 6.0])
def test_sampled_potential_is_finite_inside_a_singularity(r_max):
    kernel = Kernel((0,), 4, pole(15.0, 0.0), pole(1j, -2 * np.exp(2)))
    potential, core, singular = potential_from_kernel(kernel, r_max)
    assert singular == pytest.approx(1)
    radii = np.linspace(0, r_max, 50)
    expected = 2 / np.sinh(np.maximum(radii, core) - 1) ** 2 if r_max > 1 else 0
    np.testing.assert_allclose(potential(radii)[:, 0, 0], expected, 1e-8, 1e-9)


def test_empty_kernel_gives_no_potential():
    assert not potential_from_kernel(Kernel((0, 1), 3, None, None), 4)[0](RADII).any()


GOOD = Kernel((1,), 3.0, pole(1.0, 0.1), pole(1j, -0.1))
ASYMMETRIC = Terms(np.full((1, 2), 1j), np.array([[[1, 2], [3, 4]]], complex))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cut": pole(np.nan, 1)}, "NaN"),
        ({"uncut": pole(1j, 1, np.inf)}, "infinity"),
        ({"cut": pole(1 - 1j, 1)}, "Im q >= 0"),
        ({"uncut": pole(1.0, 1)}, "Im q > 0"),
        ({"cut": pole(0.0, 1)}, "q = 0"),
        ({"cutoff": np.inf}, "cutoff"),
        ({"l": (0, 0)}, "wrong shape"),
        ({"l": (-1,)}, "l = -1"),
        ({"cut": Terms(np.ones((2, 1)), np.ones((1, 1, 1)))}, "wrong shape"),
        ({"l": (0, 0), "cut": ASYMMETRIC, "uncut": None}, "symmetric"),
        ({"cut": pole(1e9, 1)}, "limit"),
        ({"cut": pole(1e300, 1)}, "limit"),
        ({"cut": Terms(np.ones((100_001, 1)), np.ones((100_001, 1, 1)))}, "limit"),
    ],
)
def test_malformed_kernel_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        solve_marchenko(replace(GOOD, **changes), RADII)


@pytest.mark.parametrize(("radius", "message"), [(-1, "upward"), (0, "l > 0"), (np.nan, "finite")])
def test_bad_radius_is_refused(radius, message):
    with pytest.raises(ValueError, match=message):
        solve_marchenko(GOOD, [1.0, radius])


def test_overflow_is_not_mistaken_for_a_singularity():
    with pytest.raises(mk.NumericalError, match="overflows"):
        solve_marchenko(Kernel((100,), 0, None, pole(1j, 1)), [1e-4])
